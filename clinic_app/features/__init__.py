"""Samples to binned features."""
