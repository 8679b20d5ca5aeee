"""The studies of the paper, and the report that `kerdock reproduce` makes of them."""
