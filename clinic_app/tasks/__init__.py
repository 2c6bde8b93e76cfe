"""Tasks as state machines in workspace units."""
