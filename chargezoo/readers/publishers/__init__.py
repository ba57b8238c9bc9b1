"""What is known of each publisher's export."""
