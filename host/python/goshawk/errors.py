"""What goshawk raises, and what it warns with."""


class Error(Exception):
    """The base of goshawk's exceptions."""


class InputError(Error, ValueError):
    """A recording, a trace, a config or an option was refused, or could not be read."""


class DeviceError(Error):
    """A radio, a GPU or an FPGA failed or is missing."""


class NoCellError(Error):
    """No cell was found. The message gives the likely cause, where one can be told."""


class GoshawkWarning(UserWarning):
    """Something that the command would say on standard error."""
