"""What builds the book. None of it is in the wheel."""
