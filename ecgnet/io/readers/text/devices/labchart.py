"""The header of one block of LabChart's text export: lines of `Key=` and a value a channel."""

import re
from collections.abc import Sequence
from itertools import takewhile

from ecgnet.io.channels import Channel, describe
from ecgnet.io.daytime import DAY_S
from ecgnet.io.readers.text.devices.header import Header

FIRST_KEY = "Interval="

_KEY = re.compile(r"[A-Za-z]+=")
_DATE = re.compile(r"\d+([/.-])\d+\1\d+")


def labchart(lines: Sequence[str]) -> Header | None:
    """Return the channels, after the columns of date and time that the export may have."""
    length, fields = len(list(takewhile(_KEY.match, lines))), _fields(lines)
    titles = fields.get("ChannelTitle")
    if not titles or length == len(lines):
        return None
    # A channel that was converted has a unit's name. The others have `*`, and volts in their range.
    ranges = [text.partition(" ")[2] for text in fields.get("Range", [])] + [""] * len(titles)
    names = [text.strip("*") for text in fields.get("UnitName", [])] + [""] * len(titles)
    channels = [describe(title, names[at] or ranges[at]) for at, title in enumerate(titles)]
    cells = lines[length].partition("#")[0].split("\t")
    extra = cells[: max(sum(bool(cell.strip()) for cell in cells) - len(titles), 0)]
    clocks = [None if _DATE.fullmatch(cell.strip()) else Channel("time", "s") for cell in extra]
    onset = onset_s(lines)
    start_time_s = None if onset is None else round(onset % DAY_S, 3)
    return Header([*clocks, *channels], lines=length, start_time_s=start_time_s)


def onset_s(lines: Sequence[str]) -> float | None:
    """Return the second at which a block starts, on a spreadsheet's calendar."""
    try:
        days = float(_fields(lines)["ExcelDateTime"][0].replace(",", "."))
    except (LookupError, ValueError):
        return None
    return days * DAY_S if 0 < days < 1e6 else None


def _fields(lines: Sequence[str]) -> dict[str, list[str]]:
    pairs = (line.partition("=") for line in takewhile(_KEY.match, lines))
    return {
        key: [cell.strip() for cell in values.rstrip().split("\t")[1:]] for key, _, values in pairs
    }
