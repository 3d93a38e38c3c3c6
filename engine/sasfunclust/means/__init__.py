"""The means of given groups of curves, and where each pair differs. Start at `fusing`."""
