"""Recordings in other programs' file formats."""
