"""The participant's tablet mode."""
