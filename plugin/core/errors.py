"""The errors whose text is written for the user: the bad value, where it is, and the remedy."""


class PlumblineError(Exception):
    """Base of every error that is shown as a message."""


class InputError(PlumblineError):
    """A layer, file or parameter cannot be used."""


class OutputError(PlumblineError):
    """A result cannot be written."""


class DownloadError(PlumblineError):
    """A file could not be fetched."""


class MissingLibraryError(PlumblineError):
    """The work needs GDAL or SciPy, which is not installed."""


class CancelledError(PlumblineError):
    """The user stopped the run."""

    def __init__(self) -> None:
        super().__init__("The run was cancelled before it finished, so it has no result.")
