"""A walk through a MATLAB file's tags, before SciPy is trusted with it.

SciPy allocates what a header claims, and crashes the interpreter at an unknown data type.
"""

import io
import math
import struct
import zlib
from collections.abc import Callable
from typing import IO, Any

_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CONTAINERS, _SPARSE, _LAST_NUMERIC = {1, 2, 3}, 5, 15
_COMPLEX = 0x800
_CHUNK = 2**20


def check_mat(file: IO[bytes], version: int, check_size: Callable[[int], None]) -> None:
    """Raise ValueError if a size or a type is impossible. `check_size` sees the unpacked bytes."""
    end = file.seek(0, io.SEEK_END)
    check_size(end)
    if version == 0:
        _check_version_4(file, end)
        return
    file.seek(126)
    order = "<" if file.read(2) == b"IM" else ">"
    total = 0
    while (start := file.tell()) < end:
        kind, size = struct.unpack(f"{order}II", file.read(8))
        if start + 8 + size > end:
            raise ValueError("a variable is shorter than its header says")
        body: Any = file
        stop = start + 8 + size
        if kind == _COMPRESSED:
            body = _Inflater(file, size)
            kind, size = struct.unpack(f"{order}II", body.read(8))
        check_size(total := total + size)
        if kind != _MATRIX:
            raise ValueError("a variable has an unknown type")
        _check_matrix(body, size, order)
        file.seek(stop)


def _check_matrix(body: Any, size: int, order: str) -> None:
    """Consume one array of `size` bytes: its flags, its shape, its name and its data."""
    parts: list[bytes] = []
    nested, left = [], size
    while left > 0:
        tag = body.read(8)
        kind, length = struct.unpack(f"{order}II", tag)
        small = kind >> 16  # up to four bytes lie in the tag itself
        kind, stored = (kind & 0xFFFF, 0) if small else (kind, length + -length % 8)
        left -= 8 + stored
        if left < -7 or kind not in {_MATRIX, *_DATA_TYPES} or (not parts and stored != 8):
            raise ValueError("a variable has an impossible size or type")
        nested.append(kind == _MATRIX)
        if kind == _MATRIX:
            _check_matrix(body, stored, order)
            parts.append(b"")
        else:
            start = body.read(min(stored, 256))
            for at in range(len(start), stored, _CHUNK):
                body.read(min(_CHUNK, stored - at))
            parts.append(tag[4:] if small else start[:length])
    if not parts:
        return
    flags = struct.unpack(f"{order}I", parts[0][:4])[0]
    if (kind := flags & 0xFF) > _LAST_NUMERIC:
        return
    count = math.prod(struct.unpack(f"{order}{len(parts[1]) // 4}i", parts[1]))
    expected = (6 if kind == _SPARSE else 4) + bool(flags & _COMPLEX)
    if kind not in _CONTAINERS and (any(nested) or len(parts) != expected):
        raise ValueError("an array lacks its data")
    if kind != _SPARSE and not 0 <= count <= size:
        raise ValueError("an array is shorter than its header says")


def _check_version_4(file: IO[bytes], end: int) -> None:
    at = 0
    while at < end:
        file.seek(at)
        header = file.read(20)
        order = "<" if struct.unpack("<I", header[:4])[0] < 5000 else ">"
        kind, rows, columns, imaginary, name = struct.unpack(f"{order}5I", header)
        at += (
            20 + name + rows * columns * (8, 4, 4, 2, 2, 1)[kind // 10 % 10] * (1 + bool(imaginary))
        )
    if at > end:
        raise ValueError("a variable is shorter than its header says")


class _Inflater:
    """Reads a compressed variable without holding it."""

    def __init__(self, file: IO[bytes], size: int) -> None:
        self.file, self.left, self.stream = file, size, zlib.decompressobj()

    def read(self, size: int) -> bytes:
        out = b""
        while len(out) < size and not self.stream.eof:
            packed = self.stream.unconsumed_tail
            if not packed:
                packed = self.file.read(min(self.left, 2**14))
                self.left -= len(packed)
            more = self.stream.decompress(packed, size - len(out))
            if not more and not packed:
                break
            out += more
        return out
