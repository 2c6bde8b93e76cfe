"""Arithmetic that several decoders share."""
