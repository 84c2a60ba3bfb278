"""Turning one cell into a number: decimals in any style, clock times and dates."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

MISSING = frozenset(
    {"", "nan", "na", "n/a", "<na>", "nat", "null", "none", "-", "--", "?", ".", "inf", "-inf"}
    | {"#n/a", "#nv", "#n/d", "#n/b", "#н/д", "#value!", "#div/0!", "#num!", "\\n"}
    | {"!"}  # what Arduino sketches for the AD8232 print while a lead is off
)

_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPING_SPACE = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_STAMP = re.compile(
    r"(?P<before>.*?[\sT_])??(?P<a>\d{1,4}):(?P<b>\d\d?)(?::(?P<c>\d\d?))?(?:[.,:](?P<part>\d+))?"
    r"\s*(?P<half>[AaPp]\.?[Mm]\.?)?\s*(?:Z|UTC|GMT)?(?P<zone>[-+]\d\d(?::?\d\d)?)?(?P<after>\s.*)?"
)
_HOUR, _DAY = 3600.0, 86_400.0


@dataclass(frozen=True)
class Style:
    """How a column is written.

    Attributes
    ----------
    parse
        Turns a cell into a number, NaN if it is missing. Raises ValueError at anything else.
    plain
        Whether `float` would give the same, once a decimal comma is a point.
    stamps
        Whether the cells are clock times or dates, which `parse` gives in seconds.
    wrap
        The value at which the column starts again from zero, or 0.
    """

    parse: Callable[[str], float]
    plain: bool = False
    stamps: bool = False
    wrap: float = 0


def clean(cell: str) -> str:
    """Strip the spaces, quotes and brackets around a value."""
    cell = cell if cell.isascii() else unicodedata.normalize("NFKC", cell)  # full-width digits
    return cell.strip().strip("'\"[]=\ufeff\u200b\u200e\u200f\0\x1a").strip().replace("\u2212", "-")


def is_missing(cell: str) -> bool:
    """Tell whether a cell stands for no value."""
    return clean(cell).lower() in MISSING


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, in any style."""
    return bool(_NUMBER.fullmatch(_GROUPING_SPACE.sub("", clean(cell)).replace("\u066b", ".")))


def is_value(cell: str) -> bool:
    """Tell whether a cell is a number or a time."""
    return len(cell) < 100 and (is_number(cell) or bool(_stamp(cell)))


def find_style(cells: Sequence[str]) -> Style | None:
    """Return the style of a column from some of its cells, or None if it holds words."""
    filled = [clean(cell)[:100] for cell in cells if not is_missing(cell)]
    few = filled[:: len(filled) // 100 + 1]
    stamps = [stamp for stamp in map(_stamp, few) if stamp]
    if len(stamps) > len(few) / 2:
        dated = stamps[0]["before"] or stamps[0]["after"]
        return Style(_Stamps(), stamps=True, wrap=0 if dated else _DAY if stamps[0]["c"] else _HOUR)
    if sum(map(is_number, few)) < len(few) / 2 or (few and all(map(_is_date, few))):
        return None
    group = _thousands_mark(filled)
    return Style(lambda cell: _number(cell, group), plain=not group)


def _is_date(cell: str) -> bool:
    return bool(re.fullmatch(r"\d\d?\.\d\d?\.\d{2,4}", cell))


def _thousands_mark(cells: list[str]) -> str:
    """Return the comma or the point if it groups thousands: `1,005` next to `975` or `2.5`."""
    for mark in ",.":
        marked = [cell for cell in cells if mark in cell]
        grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([^\d\{mark}]\d*)?")
        if marked and all(grouped.fullmatch(cell) for cell in marked):
            hundreds = any(re.fullmatch(r"[-+]?\d{3}([.,]\d+)?", c) for c in cells if mark not in c)
            if hundreds or any(len(re.findall("[.,]", cell)) > 1 for cell in marked):
                return mark
    return ""


def _number(cell: str, group: str) -> float:
    if not group:
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            pass
    if is_missing(cell):
        return math.nan
    text = _GROUPING_SPACE.sub("", clean(cell)).replace("\u066b", ".")
    if both := re.search(r"([.,])\d{3}(?!\1)[.,]", text):
        group = both[1]
    return float((text.replace(group, "") if group else text).replace(",", "."))


def _stamp(cell: str) -> re.Match[str] | None:
    stamp = _STAMP.fullmatch(clean(cell)) if ":" in cell and len(cell) < 100 else None
    # Words before a time make it a note, such as "Start 10:30", unless they are part of a date.
    if stamp and stamp["before"] and not re.search(r"\d", stamp["before"]):
        return None
    return stamp


class _Stamps:
    """Clock times and dates as seconds from the first midnight."""

    def __init__(self) -> None:
        self.days: dict[str, int] = {}
        self.latest = ""

    def __call__(self, cell: str) -> float:
        stamp = _stamp(cell)
        if not stamp:
            if is_missing(cell):
                return math.nan
            if re.fullmatch(r"\d{4}-\d\d-\d\d", clean(cell)):  # midnight, as some tools write it
                return self._day(clean(cell)) * _DAY
            raise ValueError(cell)
        before, a, b, c, part, half, zone, after = stamp.groups()
        day = (before or after or "").strip(" T_,")
        fraction = float(f"0.{part}") if part else 0.0
        if c is None and (part or not day):
            return int(a) * 60 + int(b) + fraction
        hours = int(a) % 12 + 12 * (half[0] in "Pp") if half else int(a)
        seconds = hours * _HOUR + int(b) * 60 + int(c or 0) + fraction
        if zone:
            minutes = int(zone[1:3]) * 60 + int(zone[3:].lstrip(":") or 0)
            seconds -= minutes * (60 if zone[0] == "+" else -60)
        return seconds + self._day(day) * _DAY

    def _day(self, text: str) -> int:
        """Return the days since the first date. Day or month is first, whichever steps less."""
        if text not in self.days:
            old, new = _readings(self.latest), _readings(text)
            steps = [new[order] - old[order] for order in new if order in old]
            step = min(steps, key=abs, default=1)
            self.days[text] = self.days[self.latest] + step if self.days else 0
            self.latest = text
        return self.days[text]


def _readings(text: str) -> dict[str, int]:
    """Return the day that a date stands for, in each order of fields that makes it a date."""
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1 and "day" in text:
        return {"elapsed": int(numbers[0])}
    readings = {}
    for order in ("ymd", "dmy", "mdy") if len(numbers) == 3 else ():
        year, month, day = (int(numbers[order.index(field)]) for field in "ymd")
        with suppress(ValueError, OverflowError):
            readings[order] = date(year if year > 99 else year + 2000, month, day).toordinal()
    return readings
