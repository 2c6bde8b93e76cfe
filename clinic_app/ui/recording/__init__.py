"""Opening a lab's recording: what it holds, which stream is which, and decoders side by side."""
