"""The ways in which pedem fails on purpose. Their messages are written for the user."""


class InputError(ValueError):
    """A case, an option or a file cannot be used. Nothing was changed. Exit status 2."""


class RunError(RuntimeError):
    """A run began and could not finish. Exit status 1."""


class NewerFormat(InputError):
    """A file is from a later pedem, so it must be neither read nor replaced."""


class Interrupted(RunError):
    """A run stopped at a checkpoint, for a signal whose own handler lets the program go on."""
