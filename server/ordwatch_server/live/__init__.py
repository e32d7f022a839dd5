"""Live monitoring: subjects, the streams that are attached to them, and fan-out to clients."""
