"""What a fit means: findings, scores of new curves, metadata, stability, comparison."""
