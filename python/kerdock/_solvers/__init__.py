"""The recovery algorithms, one to a file."""
