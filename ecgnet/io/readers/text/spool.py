"""Keeping parsed numbers, so that text is parsed once and never held."""

import tempfile
import weakref

import numpy as np

from ecgnet.core.tables import Values

_IN_MEMORY_BYTES = 2**23


class Spool:
    """A column of floats. A long one lies in a nameless temporary file, freed with the column."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self.length = 0

    def append(self, values: Values) -> None:
        """Add values. An infinite one is kept as missing."""
        self._file.seek(8 * self.length)
        self._file.write(np.where(np.isfinite(values), values, np.nan).tobytes())
        self.length += len(values)

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, rows: slice) -> Values:
        start, stop, _ = rows.indices(self.length)
        self._file.seek(8 * start)
        return np.frombuffer(self._file.read(8 * max(stop - start, 0)))
