"""The decoder contract, and one file for each method."""
