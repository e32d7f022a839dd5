"""The work of the commands that run on files."""
