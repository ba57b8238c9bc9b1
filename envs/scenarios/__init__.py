"""Typed scenarios, the files that hold them, and the users' data inside them."""
