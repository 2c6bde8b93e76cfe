"""Decoders of a click."""
