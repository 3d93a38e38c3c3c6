"""The desktop window. It shows what the engine computes."""
