"""What every model stands on: the core, the table that seats policies at it, seeds and kernels."""
