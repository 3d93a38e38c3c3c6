"""Plots described once, to be drawn live in the window and printed in files."""
