"""A module for each kind of data, with its `Options` and its `read`."""
