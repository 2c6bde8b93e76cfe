"""Protocol files and their runner."""
