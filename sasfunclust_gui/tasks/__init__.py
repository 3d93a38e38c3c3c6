"""Requests turned into jobs, and their results into edits of the document."""
