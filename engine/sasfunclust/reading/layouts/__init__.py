"""How curves lie in a table: guessing the layout and the roles of its columns, and reading it by them."""
