"""Decoders that choose one of several targets."""
