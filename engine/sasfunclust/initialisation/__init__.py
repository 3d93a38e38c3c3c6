"""Where a fit sets out from: first groupings, gaps and outliers."""
