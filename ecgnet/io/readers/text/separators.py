"""Finding what separates the cells of a line, and splitting at it."""

import csv
import re
from collections.abc import Sequence
from itertools import pairwise

from ecgnet.io.channels import is_unit
from ecgnet.io.readers.text.cells import is_missing, is_number, is_value

SPACES, SINGLE = " ", "\n"
"""The separator of columns that any run of spaces parts, and that of a file with one column."""

_DATE_THEN_TIME = re.compile(r"(\d[-/.]\d{1,4}) +(?=\d\d?:\d\d)")


def split(line: str, separator: str) -> list[str]:
    """Return a line's cells, without their double quotes."""
    if separator == SINGLE:
        return [line]
    if separator == SPACES:
        line = _DATE_THEN_TIME.sub(r"\1T", line) if ":" in line else line
        return re.findall(r'"[^"]*"|\S+', line) if '"' in line else line.split()
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def is_comment(line: str) -> bool:
    """Tell whether a line is a comment. A spreadsheet's `#N/A` is not."""
    text = line.lstrip(' \t"\ufeff')
    return text.startswith(("#", "%", "//")) and not is_missing(re.split(r"[,;\t|]", text)[0])


def find_separator(sample: Sequence[str], lines: Sequence[str]) -> str:
    """Return the separator, given some lines of samples and the first lines of the file."""
    bare = [re.sub(r'"[^"]*"', "0.0", line) for line in sample]
    for separator in "\t;|":
        if _most([separator in line for line in bare]):
            return separator
    if _most([bool(re.fullmatch(r"\s*[-+\u2212]?\d+(,\d+)?([eE][-+]?\d+)?\s*", x)) for x in bare]):
        return "," if _two_columns(bare, lines) else SINGLE
    spaced = [split(line, SPACES) for line in bare]
    by_spaces = _most([len(row) > 1 and all(map(_is_tidy, row)) for row in spaced])
    if by_spaces:
        return SPACES
    if _most(["," in line for line in bare]):
        return ","
    return SPACES if _most([len(row) > 1 for row in spaced]) else SINGLE


def _most(votes: Sequence[bool]) -> bool:
    return sum(votes) > 0.7 * len(votes)


def _is_tidy(cell: str) -> bool:
    """Tell whether a cell between spaces is one value, and not several that commas part."""
    timed = ":" in cell and ("," not in cell or "." not in cell) and cell.count(",") < 2
    return (timed and is_value(cell)) or bool(re.fullmatch(r"[-+]?\d+([.,]\d+)?([eE].\d+)?", cell))


def _two_columns(sample: Sequence[str], lines: Sequence[str]) -> bool:
    """Tell `512,498`, two whole numbers, from `512,498`, one number with a decimal comma."""
    pairs = [found for line in sample if (found := re.fullmatch(r"\s*(\S*\d),(\d+)\s*", line))]
    if len(pairs) <= 0.7 * len(sample):
        return False
    if any(re.fullmatch(r"0\d+", pair[2]) or pair[1] == "-0" for pair in pairs):
        return False
    firsts = [int(pair[1].replace("\u2212", "-")[:30]) for pair in pairs]
    if all(earlier < later for earlier, later in pairwise(firsts)):
        return True
    first = next((at for at, line in enumerate(lines) if is_number(line)), 0)
    titles = split(lines[first - 1], ",") if first else []
    if len(titles) == 2 and (is_unit(titles[0]) or not is_unit(titles[1])):
        return True
    # One fraction in ten starts with a zero, unless fractions have a single digit.
    return any(len(pair[2]) > 1 for pair in pairs) and len(pairs) == len(sample)
