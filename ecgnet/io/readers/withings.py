"""The `signal.csv` of a Withings export: one recording a row, with its samples in one cell."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import dropwhile, islice
from pathlib import Path

import numpy as np

from ecgnet.core.errors import EcgnetError
from ecgnet.core.recording import Recording
from ecgnet.io.channels import Channel, Lead
from ecgnet.io.daytime import parse_time_of_day
from ecgnet.io.readers.text.cells import is_missing
from ecgnet.io.readers.text.encoding import open_text
from ecgnet.io.signals import Opener, from_signals

_TITLES = re.compile(r"(?=.*\bfrequency\b)(?=.*\bsignal\b)", re.I)


def list_withings(path: Path) -> list[Opener]:
    """Return a way to open each row."""
    count = sum(1 for _ in _lines(path)) - 1
    if count < 1:
        raise EcgnetError(f"{path.name} holds no recording. Check that the export is complete.")
    return [partial(_read_row, path, row) for row in range(count)]


def _lines(path: Path) -> Iterator[str]:
    """Yield the titles, and then each row."""
    with open_text(path) as file:
        lines = dropwhile(lambda line: not _TITLES.match(line), file)
        yield from (line.strip() for line in lines if re.search(r"\w", line))


def _read_row(path: Path, row: int, fs: float | None, lead: Lead) -> Recording:
    header, line = islice(_lines(path), 0, row + 2, row + 1)
    separator = next(mark for mark in "\t;," if mark in header)
    titles = [title.strip().lower() for title in _cells(header, separator)]
    cells = _cells(line, separator)
    where = f"Recording {row + 1} of {path.name}"
    if len(cells) > len(titles) and titles[-1] == "signal":  # the samples lost their quotes
        cells[len(titles) - 1 :] = [",".join(cells[len(titles) - 1 :])]
    fields = dict(zip(titles, cells, strict=False))
    try:
        values = re.split(r"[,;]", fields["signal"].strip("[], "))
        samples = np.array([np.nan if is_missing(value) else float(value) for value in values])
        stated = None if is_missing(fields["frequency"]) else float(fields["frequency"])
    except (KeyError, ValueError):
        raise EcgnetError(
            f"{where} lacks its samples or its frequency, as numbers. Export it again."
        ) from None
    if np.isnan(samples).all():
        raise EcgnetError(f"{where} holds no samples. Export it again.")
    notes = [f"{where} is cut short. What it holds was analysed."] if line.count('"') % 2 else []
    return from_signals(
        path,
        [(Channel("ECG", "uV", stated), samples)],
        fs,
        lead,
        notes=notes,
        start_time_s=parse_time_of_day(fields.get("date", "")),
    )


def _cells(line: str, separator: str) -> list[str]:
    """Split a line. The `csv` module would refuse a cell as long as a recording."""
    cell = rf'(?:^|{separator}) *("[^"]*"?|\[[^\]]*\]?|[^{separator}]*)'
    return [text.strip('"') for text in re.findall(cell, line)]
