"""Files to curves: formats, tables and layouts."""
