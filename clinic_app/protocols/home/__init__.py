"""The at-home routine: the therapist's plan, and the daily check."""
