"""Parquet, through pyarrow. Only the chosen columns are read, a batch of rows at a time."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ecgnet.core.errors import EcgnetError, needs_extra
from ecgnet.core.recording import MAX_SAMPLES, Recording
from ecgnet.io.channels import Channel, Lead, describe
from ecgnet.io.daytime import first_time_of_day, parse_time_of_day
from ecgnet.io.readers.text.cells import find_style
from ecgnet.io.readers.text.layout import unwrap
from ecgnet.io.readers.text.preamble import stated_rate
from ecgnet.io.readers.text.spool import Spool
from ecgnet.io.signals import refusing
from ecgnet.io.table import HEAD_ROWS, Columns, check_width, from_columns
from ecgnet.io.timeline import Floats

_KIND = "a Parquet file"
_BATCH_ROWS, _BUFFER_BYTES = 2**15, 2**18
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


def read_parquet(path: Path, fs: float | None, lead: Lead) -> Recording:
    """Parse the chosen leads and the best time column."""
    with needs_extra("formats", f"Reading {path.name}, {_KIND},"):
        import pyarrow as pa
        from pyarrow import parquet

    with (
        refusing(path, _KIND),
        pa.OSFile(str(path)) as stream,
        parquet.ParquetFile(stream, buffer_size=_BUFFER_BYTES, pre_buffer=False) as file,
    ):
        schema = file.schema_arrow
        check_width(len(schema), path.name)
        if not 0 < file.metadata.num_rows <= MAX_SAMPLES:
            raise EcgnetError(
                f"{path.name} has {file.metadata.num_rows:,} rows, and ecgnet takes 1 to "
                f"{MAX_SAMPLES:,}. Check the export."
            )
        flat = [item.name for item in schema if not pa.types.is_nested(item.type)]
        head = next(file.iter_batches(HEAD_ROWS, columns=flat, use_threads=False))
        columns = [_Column(pa, name, head.column(name)) for name in flat]
        columns = [column for column in columns if column.channel]

        def load(leads: list[int], clock: int | None) -> list[Spool]:
            chosen = [columns[index] for index in (*leads, clock) if index is not None]
            spools = [Spool() for _ in chosen]
            names = [column.name for column in chosen]
            for batch in file.iter_batches(_BATCH_ROWS, columns=names, use_threads=False):
                for column, spool in zip(chosen, spools, strict=True):
                    spool.append(column.floats(batch.column(column.name)))
            return spools

        table = Columns(
            channels=[column.channel for column in columns if column.channel],
            heads=[column.head for column in columns],
            load=load,
            fs=stated_rate(list(_metadata_lines(schema.metadata or {}))),
            start_time_s=next((c.start_time_s for c in columns if c.start_time_s), None),
        )
        recording = from_columns(table, path, fs, lead)
    pa.default_memory_pool().release_unused()
    return recording


class _Column:
    """A column of numbers or of times. One of anything else has no `channel`."""

    def __init__(self, pa: Any, name: str, head: Any) -> None:
        self.pa, self.name = pa, name
        self.channel: Channel | None = None
        self.start_time_s: float | None = None
        self.style, self.origin, self.last = None, 0, np.nan
        kind, known = head.type, head.drop_null()
        if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
            self.channel = describe("index" if name.startswith("__index_level_") else name)
        elif hasattr(kind, "unit") and len(known):  # a time stamp, a time of day or a duration
            self.channel = Channel("time", "s")
            self.origin = known[0].value
            if not pa.types.is_duration(kind):
                self.start_time_s = parse_time_of_day(str(known[:1].cast(pa.string())[0]))
        elif (pa.types.is_string(kind) or pa.types.is_large_string(kind)) and len(known):
            self.style = find_style(known.to_pylist())
            if self.style:
                self.channel = Channel("time", "s") if self.style.stamps else describe(name)
            if self.style and self.style.stamps:
                self.start_time_s = first_time_of_day(known[0].as_py())
        self.head = self.floats(head) if self.channel else np.zeros(0)
        self.last = np.nan

    def floats(self, values: Any) -> Floats:
        """Convert the next values. Times become seconds, and nulls NaN."""
        pa, kind = self.pa, values.type
        if self.style:
            parsed = np.array([self.style.parse(cell or "") for cell in values.to_pylist()])
            parsed = unwrap(parsed, self.style.wrap, self.last)
            self.last = next((value for value in parsed[::-1] if value == value), self.last)
            return parsed
        if not hasattr(kind, "unit"):
            return _as_numpy(values.cast(pa.float64(), safe=False), np.float64)
        ticks = values.view(pa.int64() if kind.bit_width == 64 else pa.int32()).cast(pa.int64())
        return _as_numpy(ticks, np.int64, self.origin) * _SECONDS[kind.unit]


def _as_numpy(values: Any, dtype: type, origin: int = 0) -> Floats:
    """Read Arrow's buffers directly. Its own conversion would import pandas, which is large."""
    valid, data = values.buffers()
    rows = slice(values.offset, values.offset + len(values))
    out = (np.frombuffer(data, dtype, rows.stop)[rows] - origin).astype(np.float64)
    if values.null_count:
        out[np.unpackbits(np.frombuffer(valid, np.uint8), bitorder="little")[rows] == 0] = np.nan
    return out


def _metadata_lines(metadata: dict[bytes, bytes]) -> Iterator[str]:
    """Yield the file's keys and values, and a pandas frame's `attrs`, as lines of text."""
    for key, value in metadata.items():
        if key == b"PANDAS_ATTRS":
            with suppress(ValueError, AttributeError):
                yield from (f"{name}: {item}" for name, item in json.loads(value).items())
        elif key not in (b"pandas", b"ARROW:schema"):
            yield (key + b": " + value).decode(errors="replace")
