"""Quoted cells with line breaks in them, as a spreadsheet writes a note of several lines."""

import re

_LONGEST_NOTE = 2000  # characters. A quote that stays open for longer is a stray one
_BREAK = "\x1e"
_ODD_QUOTES = re.compile(r'^[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+"[^"\n]*+$', re.M)
_OPENING = r'(?:^|(?<=[,;\t|]))"(?!\n)'
_QUOTED_CELL = re.compile(rf'{_OPENING}(?:[^"]|""){{0,{_LONGEST_NOTE}}}+"(?=[,;\t|]|$)', re.M)
_OPEN_CELL = re.compile(rf'{_OPENING}(?:[^"]|"")*+\Z', re.M)
_BROKEN_ROW = re.compile(rf"^[^\n{_BREAK}]*+{_BREAK}.*$", re.M)


def join_notes(text: str) -> str:
    """Put each row on one line. Comments replace its other lines, which keeps the numbering."""
    if '"' not in text or not _ODD_QUOTES.search(text):
        return text
    marked = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", _BREAK), text)
    return _BROKEN_ROW.sub(
        lambda row: row[0].replace(_BREAK, " ") + "\n#" * row[0].count(_BREAK), marked
    )


def open_note(text: str) -> int | None:
    """Return where the row starts whose note may go on after the end of `text`, if one does."""
    start = text.rfind("\n", 0, max(len(text) - _LONGEST_NOTE, 0)) + 1
    for row in _ODD_QUOTES.finditer(text, start):
        if _OPEN_CELL.search(text, row.start()):
            return row.start()
    return None
