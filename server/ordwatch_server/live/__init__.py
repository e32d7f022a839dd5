"""Live monitoring: discovery, one reader thread per stream, and fan-out to clients."""
