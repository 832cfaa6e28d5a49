import os
from collections.abc import Sequence
from typing import Literal, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = ["Run", "__version__"]
__version__: str

# The type; int64 values, float64 values or codes; which are missing; the labels as a JSON array.
_Column: TypeAlias = tuple[
    Literal["integer", "float", "bool", "text", "list"], bytearray, bytearray, str
]
_Bytes: TypeAlias = NDArray[np.uint8]

@final
class Run:
    @staticmethod
    def scan(flags: Sequence[str], array: _Bytes | None) -> Run: ...
    @staticmethod
    def decode(flags: Sequence[str], array: _Bytes | None, piece_s: float | None) -> Run: ...
    @staticmethod
    def read_trace(path: str | os.PathLike[str], piece_s: float | None) -> Run: ...
    def __iter__(self) -> Self: ...
    def __next__(self) -> str | dict[str, dict[str, _Column]]: ...
    def close(self) -> None: ...
