"""Decoders that tell moving from holding still."""
