"""The day that all models share."""

HOURS = 24
