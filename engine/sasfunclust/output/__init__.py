"""Files that an analysis leaves: tables, figures, reports and the project."""
