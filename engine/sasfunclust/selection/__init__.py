"""Choosing a model: cross-validation, grids, rules and the number of clusters."""
