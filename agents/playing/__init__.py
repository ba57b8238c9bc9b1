"""Plays saved policies with numpy alone."""
