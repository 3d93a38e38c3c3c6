"""One module for each file format. Each yields tables of cells or raw curves."""
