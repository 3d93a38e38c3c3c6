"""Shifting and warping curves in time."""
