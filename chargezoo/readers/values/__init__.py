"""From columns of text to numbers, units, prices and zones."""
