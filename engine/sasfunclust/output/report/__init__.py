"""The report: its content, and that content as HTML, PDF and Excel."""
