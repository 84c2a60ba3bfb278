"""AcqKnowledge's text export.

Its header is the graph's name, `2 msec/sample`, `3 channels`, and a line each for a channel's name
and unit. Then come titles such as `min CH1 CH2 CH5`, and a row that counts each channel's samples.
"""

import re
from collections.abc import Sequence

from ecgnet.io.channels import Channel, is_ecg
from ecgnet.io.daytime import parse_time_of_day
from ecgnet.io.readers.text.devices.header import Header

_HEAD_LINES = 300
_INTERVAL = re.compile(r"(\d+(?:[.,]\d+)?(?:e-?\d\d?)?) ?(m?)sec/sample")
_CHANNELS = re.compile(r"(\d{1,3}) channels?\W*")
_TIME_UNITS = {"hr": "h", "min": "min", "sec": "s", "milliSec": "ms", "microSec": "us"}
_TITLES = re.compile(rf"({'|'.join(_TIME_UNITS)})?(?:(?:^|[\t,; ]+)CH\d+)+[\t,; ]*")
_COUNT = re.compile(r"([1-9]\d{0,11})(?: samples)?")


def biopac(lines: Sequence[str]) -> Header | None:
    """Return the channels by the names that the header gives them."""
    head = [line.replace('"', "").rstrip("\t,; ") for line in lines[:_HEAD_LINES]]
    fs, named, end = _description(head)
    at = next((at for at in range(end, len(head) - 1) if _TITLES.fullmatch(head[at])), None)
    if at is None:
        return _untitled(head, fs, named, end)
    numbered = re.findall(r"CH\d+", head[at])
    time_unit = _TIME_UNITS.get(re.split(r"[\t,; ]", head[at])[0])
    counts = _counts(head[at + 1], len(numbered), bool(time_unit))
    # Plain titles over whole numbers are Biopac's only if something else says so.
    if not named and not (counts and (time_unit or "samples" in head[at + 1])):
        return None
    if len(named) != len(numbered):
        named = [Channel(title) for title in numbered]
    channels = [
        Channel(c.name, c.unit, alias=title) for c, title in zip(named, numbered, strict=True)
    ]
    # Times have six digits, which in a long recording no longer tell one row from the next.
    clock = [None if fs else Channel("time", time_unit)] if time_unit else []
    notes = [
        f"{channel.name} was sampled more slowly than the file's other channels. If the export did "
        "not fill in its rows, give its own rate with --fs."
        for channel, count in zip(channels, counts, strict=False)
        if is_ecg(channel) and count < 0.75 * max(counts)
    ]
    began = next((line for line in head[:at] if line.startswith("Recording on")), "")
    return Header(
        channels=[*clock, *channels],
        fs=fs,
        lines=at + 1 + bool(counts),
        samples=max(counts, default=None),
        start_time_s=parse_time_of_day(began),
        notes=notes,
    )


def _description(head: Sequence[str]) -> tuple[float | None, list[Channel], int]:
    """Return the rate in Hz, the channels, and the first line after them."""
    for at, line in enumerate(head[:-1]):
        if (interval := _INTERVAL.match(line)) and (count := _CHANNELS.fullmatch(head[at + 1])):
            period_s = float(interval[1].replace(",", ".")) * (1e-3 if interval[2] else 1)
            pairs = head[at + 2 : at + 2 + 2 * int(count[1])]
            named = [Channel(*pair) for pair in zip(pairs[::2], pairs[1::2], strict=False)]
            return (round(1 / period_s, 6) if period_s else None), named, at + 2 + len(pairs)
    return None, [], 0


def _counts(line: str, channels: int, timed: bool) -> list[int]:
    """Return the counts of samples, if `line` is their row. It has no time."""
    cells = [cell.strip() for cell in re.split(r"[\t,;]| +(?=\d)", line)]
    if timed and cells.pop(0):
        return []
    counts = [int(found[1]) for found in map(_COUNT.fullmatch, cells) if found]
    return counts if len(counts) == len(cells) == channels else []


def _untitled(
    head: Sequence[str], fs: float | None, named: list[Channel], end: int
) -> Header | None:
    """Older versions write the samples straight after the channels, with or without times."""
    if not named or end >= len(head):
        return None
    cells = head[end].split("\t" if "\t" in head[end] else ",")
    return Header([None] * (len(cells) == len(named) + 1) + list(named), fs, lines=end)
