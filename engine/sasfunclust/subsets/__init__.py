"""One analysis for each weld program, gun or folder, in one project."""
