"""The functional Gaussian mixture: its likelihood, fitting and selection."""
