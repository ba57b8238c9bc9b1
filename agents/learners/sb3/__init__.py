"""The learners that are built on Stable-Baselines3 and torch."""
