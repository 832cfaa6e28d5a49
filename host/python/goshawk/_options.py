"""Keyword arguments and arrays, as the flags of the command."""

import difflib
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Path: TypeAlias = str | os.PathLike[str]
Input: TypeAlias = Path | NDArray[Any]
# 30.72e6 or "30.72M"
Hertz: TypeAlias = float | str

_MAX_ANTENNAS = 4


class _SharedOptions(TypedDict, total=False):
    rate: Hertz | None
    datatype: str | None
    frequency: Hertz | None
    earfcn: int | None
    channels: int | None
    skip_bytes: int | None
    swap_iq: bool
    gain: float | None
    antenna: str | None
    record: Path | None
    start: float | None
    duration: float | None
    carrier: Hertz | Iterable[Hertz] | None
    pci: int | Iterable[int] | None
    prb: int | None
    ports: int | None
    config: Path | None
    threads: int | None


class ScanOptions(_SharedOptions, total=False):
    """The flags of `goshawk scan`. None leaves one out."""

    band: int | None


class DecodeOptions(_SharedOptions, total=False):
    """The flags of `goshawk decode`. None leaves one out."""

    rnti: int | Iterable[int] | None
    min_confidence: float | None
    subframes: bool
    backend: Literal["auto", "reference", "cpu", "gpu", "fpga-sim", "fpga"] | None
    front_end: Literal["cpu", "gpu"] | None
    instructions: str | None
    adapter: int | str | None
    kernel: str | None
    device: Path | None
    lanes: int | None


def arguments(
    source: Input, options: Mapping[str, object], known: type
) -> tuple[list[str], NDArray[np.uint8] | None]:
    """The command's arguments, and the bytes of the samples if they are an array."""
    for name in options.keys() - known.__annotations__.keys():
        nearest = difflib.get_close_matches(name, known.__annotations__, n=1)
        advice = f"; the nearest is `{nearest[0]}`" if nearest else ""
        raise TypeError(f"there is no option `{name}`{advice}")
    if isinstance(source, str | os.PathLike):
        return [*_flags(options), "--", os.fspath(source)], None
    if not isinstance(source, np.ndarray):
        raise TypeError(f"expected a path or a NumPy array, not {type(source).__name__}")
    samples, description = _describe(source)
    for name in description:
        if options.get(name) is not None:
            raise InputError(f"`{name}` is for files; an array has its own")
    return [*_flags({**options, **description}), "--", "array"], samples.reshape(-1).view(np.uint8)


def in_keywords(message: str) -> str:
    """A message of the command, with `rate="7.68M"` for `--rate 7.68M`."""

    def keyword(match: re.Match[str]) -> str:
        name, value = match["name"].replace("-", "_"), match["value"]
        if name not in ScanOptions.__annotations__ | DecodeOptions.__annotations__:
            return match[0]
        return f'{name}="{value}"' if value else f"`{name}`"

    flag = r"(?<![\w/-])'?--(?P<name>[a-z-]+)(?: <\w+>| (?P<value>(?:c[fiu])?\d(?:[\w.]*\w)?))?'?"
    return re.sub(flag, keyword, message)


def _flags(options: Mapping[str, object]) -> list[str]:
    flags = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, bool | np.bool_):
            flags += [flag] if value else []
        elif isinstance(value, os.PathLike):
            flags.append(f"{flag}={os.fspath(value)}")
        elif isinstance(value, Iterable) and not isinstance(value, str):
            values = [f"{flag}={each}" for each in value]
            # Without the flag the command would take all, which is the opposite of none.
            if not values:
                raise InputError(f"`{name}` is empty; leave it out to get all")
            flags += values
        elif value is not None:
            flags.append(f"{flag}={value}")
    return flags


def _describe(array: NDArray[Any]) -> tuple[NDArray[Any], dict[str, object]]:
    """The samples in one block, with their `datatype` and `channels`. It copies only if it must."""
    if array.dtype.kind not in "cfiu":
        raise TypeError(f"samples must be numbers, not {array.dtype}")
    if array.size == 0:
        raise InputError("the array holds no samples")
    is_complex = array.dtype.kind == "c"
    if array.ndim == 2 and array.shape[0] < array.shape[1]:
        array = array.T
    width = array.shape[1] if array.ndim == 2 else 1
    fits = width <= _MAX_ANTENNAS if is_complex else width <= 2
    if array.ndim not in (1, 2) or not fits:
        raise InputError(
            f"the array has the shape {array.shape}; complex samples are (n,) or (n, antennas), "
            "and I and Q are (n, 2) or in turn"
        )
    stored = array.dtype.str[1:]
    if stored not in ("c8", "c16", "f4", "f8", "i1", "i2", "i4", "u1", "u2", "u4"):
        stored = "c16" if is_complex else "f8"
    array = np.ascontiguousarray(array, dtype=f"<{stored}")
    scalar = f"f{4 * array.itemsize}" if is_complex else f"{stored[0]}{8 * array.itemsize}"
    return array, {"datatype": f"c{scalar}", "channels": width if is_complex else 1}
