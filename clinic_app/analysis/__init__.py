"""Metrics derived from recordings."""
