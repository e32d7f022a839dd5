"""The error for mistakes that a user can correct."""


class InputError(ValueError):
    """A bad file, setting or set-up. Its message names the cause and needs no traceback."""


class NoRateError(InputError):
    def __init__(self, path: object) -> None:
        super().__init__(f"{path} does not state its sampling rate; give it with --rate HZ")
