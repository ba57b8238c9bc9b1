"""Users' days, sessions and vehicles, drawn for an episode."""
