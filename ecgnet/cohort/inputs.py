"""From the command line's files, folders and record names to a list of recordings."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ecgnet.core.errors import EcgnetError
from ecgnet.io.readers.formats import main_file
from ecgnet.io.search import find_recordings, is_result


@dataclass(frozen=True)
class Input:
    """One recording: its main file, or the name of a database record.

    `error` says why it cannot be analysed, where that is known before it is opened.
    """

    path: Path
    record: str = ""
    error: str = ""


@dataclass(frozen=True)
class Search:
    """The recordings found, each once, and the files in folders that are of no known kind."""

    inputs: list[Input]
    passed_over: list[Path]
    in_folders: bool


def find_inputs(names: Sequence[str]) -> Search:
    """Resolve what the user named. A local file or folder wins over a database record."""
    found: list[Input] = []
    passed_over: list[Path] = []
    in_folders = False
    for name in names:
        if name and os.path.isdir(name) and not os.path.isfile(f"{name}.hea"):  # noqa: PTH112, PTH113
            in_folders = True
            folder = Path(name).absolute()
            empty = f"There is no recording in {name}. Name a file of an unusual kind directly."
            found += list(_search(folder, passed_over)) or [Input(folder, error=empty)]
        else:
            found += _named(name)
    unique = {item.record or os.path.realpath(item.path): item for item in reversed(found)}
    kept = set(unique.values())
    return Search([item for item in dict.fromkeys(found) if item in kept], passed_over, in_folders)


def _named(name: str) -> list[Input]:
    try:
        path = main_file(name)
    except EcgnetError as missing:
        from ecgnet.data.databases import DATABASES

        if name.partition("/")[0] not in DATABASES:
            return [Input(Path(name).absolute(), error=str(missing))]
        from ecgnet.data.download import expand

        try:
            return [Input(Path(record), record) for record in expand(name)]
        except EcgnetError as error:
            return [Input(Path(name).absolute(), error=str(error))]
    if is_result(path):
        return [Input(path, error=f"{name} is a result of ecgnet. Give the recording itself.")]
    return [Input(path)]


def _search(folder: Path, passed_over: list[Path]) -> Iterator[Input]:
    found = find_recordings(folder)
    passed_over += found.passed_over
    yield from map(Input, found.recordings)
    for path, reason in found.unreadable:
        yield Input(path, error=f"The folder cannot be read: {reason}.")
