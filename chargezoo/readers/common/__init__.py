"""What every step of reading shares: the options, and one spelling for names."""
