"""How unusual a curve is, and why."""
