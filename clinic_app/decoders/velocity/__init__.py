"""Decoders of a cursor's velocity."""
