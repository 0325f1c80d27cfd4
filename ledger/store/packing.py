"""Many records in one compressed value. Neighbours in the log or the outbox differ in few of their bytes."""

import struct
import sys
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

# A reader of one record unpacks its whole block, and larger blocks would save little more.
BLOCK_RECORDS = 128
BLOCK_BYTES = 64 * 1024

_LEVEL = 1
_MAGIC = b"\x28\xb5\x2f\xfd"


def blocks_of(records: Sequence[bytes]) -> Iterator[slice]:
    """Which of them go together. A large one stays alone, so that nobody unpacks it for a neighbour."""
    ends, start = list(accumulate(map(len, records), initial=0)), 0
    while start < len(records):
        fitting = bisect_right(ends, ends[start] + BLOCK_BYTES) - 1
        stop = max(min(fitting, start + BLOCK_RECORDS), start + 1)
        yield slice(start, stop)
        start = stop


def pack(records: Sequence[bytes]) -> bytes:
    """A Zstandard frame of their number and their lengths, as little-endian 32-bit integers, and of them."""
    lengths = struct.pack(f"<{len(records) + 1}I", len(records), *map(len, records))
    return zstd.compress(b"".join((lengths, *records)), _LEVEL)


def is_packed(value: object) -> bool:
    return type(value) is bytes and value.startswith(_MAGIC)


class Unpacked:
    """The records of a packed value. One that is damaged has none."""

    __slots__ = ("_data", "_ends")

    def __init__(self, packed: bytes) -> None:
        try:
            self._data = zstd.decompress(packed)
            (count,) = struct.unpack_from("<I", self._data)
            lengths = struct.unpack_from(f"<{count}I", self._data, 4)
            self._ends = list(accumulate(lengths, initial=4 + 4 * count))
        except (zstd.ZstdError, struct.error, TypeError):
            self._data, self._ends = b"", [0]

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, index: int) -> bytes:
        return self._data[self._ends[index] : self._ends[index + 1]]

    def __iter__(self) -> Iterator[bytes]:
        return map(self._data.__getitem__, map(slice, self._ends, self._ends[1:]))

    def mentions(self, part: bytes) -> bool:
        return part in self._data
