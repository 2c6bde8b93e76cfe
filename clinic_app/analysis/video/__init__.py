"""Movement onsets and response latency from video."""
