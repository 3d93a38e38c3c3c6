"""One module for each way of laying curves out in a table or a record."""
