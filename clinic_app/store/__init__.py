"""Participants, sessions and models on disk; import and export."""
