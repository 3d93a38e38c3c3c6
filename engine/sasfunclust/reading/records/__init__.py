"""From nested records of named arrays to tables and matrices."""
