"""The one error that `derive` raises for bad input."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause."""
