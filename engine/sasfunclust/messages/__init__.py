"""Notes, remarks and warnings as typed objects, and the wording of each kind."""
