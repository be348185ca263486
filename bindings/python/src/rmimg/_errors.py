"""The exceptions of the package."""


class Error(ValueError):
    """The data is not what was asked for: no .rmimg file, an unsupported one, or another array."""

    __module__ = "rmimg"


class DamagedError(Error):
    """The data is cut short, or fails a check."""

    __module__ = "rmimg"


class TooLargeError(Error):
    """The data is past max_size, or past a limit of the format."""

    __module__ = "rmimg"
