"""What a result means: findings, lab data and rivals."""
