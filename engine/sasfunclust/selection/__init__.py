"""All that chooses: starts, grids, folds, rules, the number of clusters and resampling."""
