"""Simulated curves, and the Monte Carlo study that runs on them."""
