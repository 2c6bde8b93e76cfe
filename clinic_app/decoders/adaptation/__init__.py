"""Following a signal's drift without labels."""
