"""Anomaly scores, their reasons, drift and detection rates."""
