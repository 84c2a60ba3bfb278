"""Excel workbooks, through openpyxl. A sheet is read as the text that it would be saved as."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from ecgnet.core.errors import EcgnetError, needs_extra
from ecgnet.core.recording import Recording
from ecgnet.io.channels import Lead, describe, is_ecg
from ecgnet.io.readers.text.cells import is_number
from ecgnet.io.readers.text.reader import read_text
from ecgnet.io.signals import Opener, refusing
from ecgnet.io.unpacking import check_unpacked_size, open_zip, temporary_folder

_MOST_ROWS = 2**20  # that a sheet can have
_HEAD_ROWS, _FEWEST_NUMERIC_ROWS, _FEWEST_IN_A_ROW = 200, 100, 100


def list_excel(path: Path) -> list[Opener]:
    """Return a way to open each sheet that names an ECG, or if none does, each with samples."""
    with _workbook(path) as workbook:
        heads = [list(islice(_rows(sheet), _HEAD_ROWS)) for sheet in workbook.worksheets]
        titles = [sheet.title for sheet in workbook.worksheets]
    numeric = [index for index, head in enumerate(heads) if _has_samples(head)]
    if not numeric:
        raise EcgnetError(
            f"{path.name} holds no samples: no sheet has a column of numbers. Check the export."
        )
    chosen = [index for index in numeric if _names_ecg(titles[index], heads[index])] or numeric
    others = ", ".join(str(index + 1) for index in numeric if index not in chosen)
    notes = [f"Sheets with numbers but no ECG's name were left out: {others}."] if others else []
    return [partial(_read_sheet, path, index, notes) for index in chosen]


def _read_sheet(
    path: Path, index: int, notes: list[str], fs: float | None, lead: Lead
) -> Recording:
    with temporary_folder() as folder:
        text = folder / path.name  # so that errors and results have the workbook's name
        with _workbook(path) as workbook, text.open("w", encoding="utf-8") as file:
            last_row = 0
            for number, row in enumerate(_rows(workbook.worksheets[index]), 1):
                file.write("\t".join(row) + "\n")
                last_row = number if any(row) else last_row
        recording = read_text(text, fs, lead)
    if last_row == _MOST_ROWS:
        notes = [*notes, "The sheet is full, so Excel may have cut the recording short."]
    return replace(recording, files=(path,), warnings=(*notes, *recording.warnings))


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    with needs_extra("formats", f"Reading {path.name}, an Excel workbook,"):
        import defusedxml  # noqa: F401 (with it, openpyxl resolves no entity)
        import openpyxl

    with open_zip(path) as archive:
        check_unpacked_size(path, sum(member.file_size for member in archive.infolist()))
    with refusing(path, "an Excel workbook", "Save it again"), path.open("rb") as file:
        yield openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # which some writers state wrongly
    width = 0
    for row in islice(sheet.iter_rows(values_only=True), _MOST_ROWS):
        cells = list(map(_as_text, row))
        while cells and not cells[-1]:
            cells.pop()
        # A row of samples whose last cells are empty is as wide as the one before it.
        if any(map(is_number, cells[:2])):
            width = max(width, len(cells)) if width else len(cells)
            cells += [""] * (min(width, _FEWEST_IN_A_ROW) - len(cells))
        yield cells


def _as_text(value: Any) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    return "" if value is None else " ".join(str(value).replace('"', "'").split())


def _has_samples(head: list[list[str]]) -> bool:
    counts = [sum(map(is_number, row[: 2 * _FEWEST_IN_A_ROW])) for row in head]
    long_row = max(counts, default=0) >= _FEWEST_IN_A_ROW
    return long_row or sum(map(bool, counts)) >= _FEWEST_NUMERIC_ROWS


def _names_ecg(title: str, head: list[list[str]]) -> bool:
    texts = {title, *(cell for row in head for cell in row if not is_number(cell))}
    return any(is_ecg(describe(text)) for text in texts)
