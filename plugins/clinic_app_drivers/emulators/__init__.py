"""Software stand-ins for the stimulators. They speak the wire protocols and enforce the watchdogs."""
