"""From rows of cells to a table of numbers with a header."""
