"""Putting the parts together as a process: a monitor or a ward."""
