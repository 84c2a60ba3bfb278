"""Printing to a terminal."""

import sys
from typing import TextIO


def warn(text: str) -> None:
    """Print a warning on standard error."""
    say(f"warning: {text}", sys.stderr)


def say(text: str, file: TextIO) -> None:
    """Print names from files and headers, whatever the terminal can encode or would obey."""
    safe = "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)
    encoding = file.encoding or "utf-8"
    print(safe.encode(encoding, "replace").decode(encoding), file=file, flush=True)
