"""Numbers that say how near a decoded signal is to the truth."""
