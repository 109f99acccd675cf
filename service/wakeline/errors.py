"""The error that a user can act on."""


class InputError(ValueError):
    """Bad input. The message gives the value, the alternatives and the remedy.

    The command line prints it and ends with exit status 2.
    """
