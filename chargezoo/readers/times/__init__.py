"""From columns of text to dates, times and intervals."""
