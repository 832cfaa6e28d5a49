"""A blind decoder for LTE's downlink control channels.

    import goshawk

    trace = goshawk.decode("capture.sigmf-meta")
    print(trace.dci.groupby("rnti").new_bits.sum())

Keyword arguments are the flags of the command, with `_` for `-`. The work is done on other
threads, without the GIL.
"""

import math
import warnings
from collections.abc import Callable, Generator
from contextlib import closing
from typing import Unpack

import pandas as pd

from ._native import Run, __version__
from ._options import DecodeOptions, Input, Path, ScanOptions, arguments, in_keywords
from ._trace import Trace, to_trace
from .errors import DeviceError, Error, GoshawkWarning, InputError, NoCellError

__all__ = [
    "DecodeOptions",
    "DeviceError",
    "Error",
    "GoshawkWarning",
    "InputError",
    "NoCellError",
    "ScanOptions",
    "Trace",
    "__version__",
    "decode",
    "iter_decode",
    "iter_trace",
    "read_trace",
    "scan",
]


def scan(source: Input, /, **options: Unpack[ScanOptions]) -> pd.DataFrame:
    """Lists the cells in a recording, or in an array of samples at the given `rate`."""
    flags, array = arguments(source, options, ScanOptions)
    [trace] = _pieces(lambda: Run.scan(["--quiet", *flags], array), stacklevel=3)
    return trace.cell


def decode(source: Input, /, **options: Unpack[DecodeOptions]) -> Trace:
    """Decodes every cell in a recording, or in an array of samples at the given `rate`."""
    flags, array = arguments(source, options, DecodeOptions)
    [trace] = _pieces(lambda: Run.decode(flags, array, None), stacklevel=3)
    return trace


def iter_decode(
    source: Input, /, *, seconds: float = 1.0, **options: Unpack[DecodeOptions]
) -> Generator[Trace, None, None]:
    """Decodes in constant memory, and yields the rows of each `seconds` of signal."""
    _check(seconds)
    flags, array = arguments(source, options, DecodeOptions)
    return _pieces(lambda: Run.decode(flags, array, seconds), stacklevel=2)


def read_trace(path: Path, /) -> Trace:
    """Reads the output of `goshawk decode --format jsonl`."""
    [trace] = _pieces(lambda: Run.read_trace(path, None), stacklevel=3)
    return trace


def iter_trace(path: Path, /, *, seconds: float = 1.0) -> Generator[Trace, None, None]:
    """Reads a trace in constant memory, and yields the rows of each `seconds` of signal."""
    _check(seconds)
    return _pieces(lambda: Run.read_trace(path, seconds), stacklevel=2)


def _check(seconds: float) -> None:
    if not 0.001 <= seconds < math.inf:
        raise InputError(f"`seconds` is {seconds}, but must be 0.001 or more")


def _pieces(start: Callable[[], Run], stacklevel: int) -> Generator[Trace, None, None]:
    with closing(start()) as run:
        try:
            for message in run:
                if isinstance(message, str):
                    warnings.warn(in_keywords(message), GoshawkWarning, stacklevel=stacklevel)
                else:
                    yield to_trace(message)
        except Error as error:
            raise type(error)(in_keywords(str(error))) from None
