"""The start of a file, in the one form that the patterns of formats are written for."""

import codecs
import re
import zipfile
from pathlib import Path

from ecgnet.io.readers.text.encoding import find_encoding

START_BYTES = 2**13

_XML_ROOT = re.compile(
    rb"(?:\s|<\?[^>]*>|<!--.*?-->|<!DOCTYPE(?:[^>\[]|\[.*?\])*+>)*+<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)",
    re.S,
)
_XML_DOCTYPE = re.compile(rb"\s*<(\?xml|!DOCTYPE|!--)(?:.*?DOCTYPE)?\s*(\w*)", re.S)
_CONTAINERS = {
    "xl/workbook.xml": b"xlsx:",
    "xl/workbook.bin": b"office:",
    "word/document.xml": b"office:",
    "ppt/presentation.xml": b"office:",
    "META-INF/manifest.xml": b"office:",
}


def signature(path: Path) -> bytes:
    """Return `normalized` first bytes, or for a format in a ZIP, `xlsx:`, `npz:` or `office:`."""
    with path.open("rb") as file:
        start = file.read(START_BYTES)
    if start.startswith(b"PK\x03\x04") and path.suffix.lower() != ".zip":
        try:
            with zipfile.ZipFile(path) as archive:
                names = archive.namelist()
        except (zipfile.BadZipFile, UnicodeError, NotImplementedError):
            names = []
        kinds = [kind for name, kind in _CONTAINERS.items() if name in names]
        if kinds:
            return kinds[0]
        if path.suffix.lower() == ".npz" or any(name.endswith(".npy") for name in names):
            return b"npz:"
    return normalized(start)


def normalized(start: bytes) -> bytes:
    """Return Unicode text as UTF-8 with no byte-order mark, and XML as `xml:ROOT:`."""
    encoding = find_encoding(start)
    if encoding.startswith(("utf-16", "utf-32")):
        text = start.decode(encoding, "replace").encode()
        # Small 16-bit samples can look like UTF-16, but do not then decode to text.
        start = start if re.search(rb"[\0-\x08]", text[:256]) else text
    start = start.removeprefix(codecs.BOM_UTF8)
    if root := _XML_ROOT.match(start):
        # A title in angle brackets, such as `<ECG>` above a column of numbers, is no XML.
        if start.count(b">") > 1 or b"xmlns" in start:
            return b"xml:" + root[1] + b":"
    elif prolog := _XML_DOCTYPE.match(start):  # the root lies beyond these bytes
        return b"xml:" + prolog[2] + b":"
    return start
