"""A lab's result from a curve."""
