"""Opening a text file in the encoding that it was written in."""

import codecs
import re
from pathlib import Path
from typing import TextIO

from ecgnet.core.errors import EcgnetError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Digits are the same in every code page, so only names hang on the choice. A page is taken if it
# turns the bytes into words that an ECG export would have.
_TELLTALES = {
    "cp1251": "(?i)[эе]кг|время|отведение|частота",
    "gb18030": "心电|时间|导联|采样",
    "cp932": "心電|時間|時刻|誘導|サンプ",
    "cp950": "心電|時間|導程|取樣",
    "cp949": "심전도|시간|샘플",
    "mac_roman": "µV|[Dd]érivation|[Dd]erivação|[Dd]erivación",
}


def open_text(path: Path) -> TextIO:
    """Open `path` with any line ending read as a newline. A binary file is refused."""
    with path.open("rb") as file:
        start = file.read(2**16)
    encoding = find_encoding(start)
    text = start.decode(encoding, "replace").rstrip("\0\x1a")
    if len(re.findall(r"[\0-\x08\x0e-\x19]", text)) > len(text) // 200:
        raise EcgnetError(
            f"{path.name} is in no format that ecgnet reads. A WFDB signal file needs its .hea "
            "beside it. Export anything else as EDF, DICOM or CSV."
        )
    return path.open(encoding=encoding, errors="replace")


def find_encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        for encoding, telltale in _TELLTALES.items():
            if re.search(telltale, start.decode(encoding, "replace")):
                return encoding
        return "cp1252"
    return "utf-8-sig"
