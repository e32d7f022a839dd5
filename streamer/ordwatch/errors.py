"""The error for mistakes that a user can correct."""


class InputError(ValueError):
    """A bad file, setting or set-up. Its message names the cause and needs no traceback."""
