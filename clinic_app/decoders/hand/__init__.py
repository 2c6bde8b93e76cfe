"""Decoders of hand movements, and the step from their labels to a command."""
