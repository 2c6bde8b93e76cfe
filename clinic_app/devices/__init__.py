"""Hardware interfaces that plugins implement."""
