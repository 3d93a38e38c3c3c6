"""Curve sets: reading and preparing them."""
