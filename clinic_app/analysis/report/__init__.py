"""A session's report, and a participant's trends."""
