"""Runs on disk: their folders, settings and learning curves."""
