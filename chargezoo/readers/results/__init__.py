"""What the readers return. Nothing here needs pandas."""
