"""Fetching records from PhysioNet.

A database names the files to fetch, and the server's list only supplies their checksums, so
nothing that a server sends can choose where a file is written.
"""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ecgnet.core.errors import EcgnetError
from ecgnet.data.databases import DATABASES, database_dir, record_path
from ecgnet.data.datasets import Database, dataset, dataset_of

if TYPE_CHECKING:
    from ecgnet.data.transfer import File

URL_VARIABLE = "ECGNET_PHYSIONET_URL"
DEFAULT_URL = "https://physionet.org/files"
TIMEOUT_S = 20
CHECKSUMS = "SHA256SUMS.txt"

_MOST_NAMED = 110  # records in an error


def all_records(database: str) -> list[str]:
    """Return the records of a database that ecgnet uses, such as `mitdb/100`."""
    return dataset(database).records()


def expand(name: str) -> list[str]:
    """Return the records that a name stands for: all of `mitdb`, or `mitdb/208` alone."""
    database = name.removesuffix("/")
    is_class = "." in name and "/" not in name
    return all_records(database) if database in DATABASES or is_class else [record_name(name)]


def record_name(text: str) -> str:
    """Check a record's name and return its plain form: `ludb/data/4.hea` gives `ludb/4`."""
    parts = re.fullmatch(r"([\w-]+)/((?:\w+/)*)(\w+)(?:\.hea|\.dat|\.mat)?", text, re.ASCII)
    if not parts or parts[1] not in DATABASES:
        raise EcgnetError(
            f"{text!r} is no database or record. The databases are {', '.join(DATABASES)}, "
            "and a record is named like mitdb/208."
        )
    database, folder, name = parts.groups()
    record, known = f"{database}/{name}", all_records(database)
    in_place = not folder or record_path(record) == database_dir(database) / folder / name
    if not (in_place and (record in known or is_present(record))):
        names = [each.partition("/")[2] for each in known]
        listed = " ".join(names) if len(names) <= _MOST_NAMED else f"{names[0]} to {names[-1]}"
        raise EcgnetError(f"{database} has no record {folder}{name}. Its records are {listed}.")
    return record


def is_present(record: str) -> bool:
    """Tell whether a record's signal, header and labels are all on disk."""
    return dataset_of(record).is_present(record)


def ensure_record(record: str) -> Path:
    """Return the path of a record such as `mitdb/208`, without extension. Fetch it if need be.

    Examples
    --------
    >>> open_recording(ensure_record("mitdb/208"))  # doctest: +SKIP
    """
    record = record_name(record)
    dataset_of(record).require_signal()
    download([record])
    return record_path(record)


def download(records: Sequence[str], progress: bool = True) -> int:
    """Fetch what is missing of these records, and return the number of files fetched.

    Files on disk are kept as they are. A new file appears only once its checksum is right, so
    the call can be interrupted and repeated. With `progress`, a terminal shows a bar.
    """
    sources = dict.fromkeys(map(dataset_of, records))
    return sum(
        source.fetch([record for record in records if dataset_of(record) is source], progress)
        for source in sources
    )


def download_from(database: Database, records: list[str], progress: bool) -> int:
    """Fetch the missing files of one database's records, and return their number."""
    from tqdm import tqdm

    from ecgnet.data.transfer import Transfer

    base = (os.environ.get(URL_VARIABLE) or DEFAULT_URL).rstrip("/")
    url = f"{base}/{database.name}/{database.version}"
    try:
        with Transfer(TIMEOUT_S) as transfer:
            groups = _missing_files(database, records, url, transfer.read(f"{url}/{CHECKSUMS}"))
            total, hidden = sum(map(len, groups)), None if progress else True
            with tqdm(total=total, desc=database.name, unit="file", disable=hidden) as bar:
                transfer.fetch(groups, bar.update)
    except EcgnetError as error:
        what = records[0] if len(records) == 1 else database.name
        source = f"{url}/{database.folder}".rstrip("/")
        raise EcgnetError(
            f"{error} Try again, or copy the files of {what} from {source}/ into "
            f"{database_dir(database.name) / database.folder} (ECGNET_DATA moves that folder)."
        ) from None
    return total


def _missing_files(
    database: Database, records: list[str], url: str, listing: bytes
) -> list[list["File"]]:
    """Return each record's files to fetch, in order. One that records share comes once.

    The header comes last, so that a record which looks whole has its optional files too.
    """
    from ecgnet.data.transfer import File

    pattern = r"^([0-9a-fA-F]{64}) +\*?(?:\./)?(\S+)\s*$"
    lines = re.findall(pattern, listing.decode(errors="replace"), re.MULTILINE)
    checksums = {name: checksum.lower() for checksum, name in lines}
    root, planned, groups = database_dir(database.name), set(), []
    for record in records:
        optional = [database.file(record, extension) for extension in database.optional_extensions]
        files = []
        for path in (*optional, *database.files(record)):
            if path in planned or path.is_file():
                continue
            name = path.relative_to(root).as_posix()
            if name in checksums:
                files.append(File(f"{url}/{name}", path, checksums[name]))
                planned.add(path)
            elif path not in optional:
                raise EcgnetError(f"{url}/{CHECKSUMS} does not list {path.name}.")
        groups.append(files)
    return groups
