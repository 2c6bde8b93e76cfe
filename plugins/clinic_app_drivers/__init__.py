"""Bundled drivers, registered through the entry points a third party would use."""
