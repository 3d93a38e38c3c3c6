"""The competing methods, and stability."""
