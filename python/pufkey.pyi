from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict, final, type_check_only

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Unpack

__all__ = [
    "Error",
    "Helper",
    "NotReproduced",
    "Refused",
    "analyze",
    "compare",
    "decode",
    "design",
    "encode",
    "enroll",
    "rates",
    "read",
    "reproduce",
]

_Path: TypeAlias = str | PathLike[str]
_Capture: TypeAlias = _Path | bytes | ArrayLike
_Decoder: TypeAlias = Literal["gmd", "paper"]
_Extract: TypeAlias = Literal["sign", "dither"]

class Error(ValueError): ...
class Refused(Error): ...
class NotReproduced(Error): ...

@final
class Helper:
    @staticmethod
    def from_json(text: str) -> Helper: ...
    def to_json(self) -> str: ...
    def __eq__(self, other: object, /) -> bool: ...

@type_check_only
class _Loader(TypedDict, total=False):
    skip: int
    format: Literal["auto", "raw", "hex", "decimal", "bits", "counts"]
    readings: Literal["auto", "one", "lines", "columns", "blocks"]
    column: str | int
    word_bits: int
    rings: Literal["auto", "rows", "columns"]
    group: int
    calibration: _Path

@type_check_only
class _Choice(TypedDict, total=False):
    code: str
    extract: _Extract
    step: float

@type_check_only
class _Read(_Loader, total=False):
    device_column: str | int

@type_check_only
class _Devices(_Read, total=False):
    one_device: bool
    by_name: bool

@type_check_only
class _Enroll(_Loader, _Choice, total=False):
    debias: bool
    sample: int | Literal["all"]

@type_check_only
class _Reproduce(_Loader, total=False):
    id: str
    decoder: _Decoder
    sample: int | Literal["all"]
    legacy: bool

@type_check_only
class _Analyze(_Devices, _Choice, total=False):
    source: Literal["sram", "rings", "challenges"]
    conditions: _Path
    reference: _Path
    key_bits: int
    failure: float
    margin: float
    drift_margin: float
    report: _Path
    plots: _Path
    write_calibration: _Path
    force: bool

@type_check_only
class _Rates(_Choice, total=False):
    decoder: _Decoder
    p: float
    drift: float
    own_share: float
    trials: int
    seed: int
    sweep: bool
    plot: _Path

@type_check_only
class _Design(TypedDict, total=False):
    p: float
    entropy: float
    drift: float
    own_share: float
    key_bits: int
    failure: float
    extract: _Extract
    step: float
    decoder: _Decoder

@type_check_only
class _Compare(_Devices, total=False):
    p: float
    ones: float
    enroll_readings: int
    failure: float
    schemes: Sequence[str]
    trials: int
    seed: int
    plot: _Path

def read(path: _Path, **options: Unpack[_Read]) -> NDArray[np.float64 | np.uint8]: ...
def enroll(reading: _Capture, **options: Unpack[_Enroll]) -> tuple[bytes, Helper]: ...
def reproduce(reading: _Capture, helper: Helper, **options: Unpack[_Reproduce]) -> bytes: ...
def analyze(devices: _Path | Iterable[_Capture], **options: Unpack[_Analyze]) -> dict[str, Any]: ...
def rates(**options: Unpack[_Rates]) -> dict[str, Any]: ...
def design(**options: Unpack[_Design]) -> list[dict[str, Any]]: ...
def compare(devices: _Path | Iterable[_Capture] | None = None, **options: Unpack[_Compare]) -> list[dict[str, Any]]: ...
def encode(messages: ArrayLike, *, code: str) -> NDArray[np.uint8]: ...
def decode(
    words: ArrayLike, *, code: str, decoder: _Decoder | None = None, soft: bool = False
) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]: ...
