"""The benchmark: frozen tasks, and any policy's score on them."""
