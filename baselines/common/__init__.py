"""Policies, solvers and searches that serve every model."""
