"""Fetching records from PhysioNet.

The files to fetch are named here, and the server's list only supplies their checksums, so nothing
that a server sends can choose where a file is written.
"""

import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from http.client import HTTPException
from pathlib import Path

from ecgnet.core.errors import EcgnetError
from ecgnet.core.files import atomic
from ecgnet.data.databases import DATABASES, database_dir, record_path
from ecgnet.data.datasets import Database, dataset_of

URL_VARIABLE = "ECGNET_PHYSIONET_URL"
DEFAULT_URL = "https://physionet.org/files"
TIMEOUT_S = 20
CHECKSUMS = "SHA256SUMS.txt"


def all_records(database: str) -> list[str]:
    """Return the records of a database that ecgnet uses, such as `mitdb/100`."""
    return DATABASES[database].records()


def expand(name: str) -> list[str]:
    """Return the records that a name stands for: all of `mitdb`, or `mitdb/208` alone."""
    database = name.removesuffix("/")
    return all_records(database) if database in DATABASES else [record_name(name)]


def record_name(text: str) -> str:
    """Check a record's name and return its plain form: `ludb/data/4.hea` gives `ludb/4`."""
    parts = re.fullmatch(r"([\w-]+)/(?:data/)?(\w+)(?:\.hea|\.dat)?", text, re.ASCII)
    if not parts or parts[1] not in DATABASES:
        raise EcgnetError(
            f"{text!r} is no database or record. The databases are {', '.join(DATABASES)}, "
            "and a record is named like mitdb/208."
        )
    record, known = f"{parts[1]}/{parts[2]}", all_records(parts[1])
    if record not in known and not is_present(record):
        raise EcgnetError(
            f"{parts[1]} has no record {parts[2]}. Its records are "
            f"{' '.join(name.partition('/')[2] for name in known)}."
        )
    return record


def is_present(record: str) -> bool:
    """Tell whether a record's signal, header and labels are all on disk."""
    return dataset_of(record).is_present(record)


def ensure_record(record: str) -> Path:
    """Return the path of a record such as `mitdb/208`, without extension. Fetch it if need be."""
    record = record_name(record)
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


def download_from(origin: Database, records: list[str], progress: bool) -> int:
    """Fetch the missing files of one database's records."""
    from tqdm import tqdm

    database = origin.name
    root = database_dir(database)
    base = (os.environ.get(URL_VARIABLE) or DEFAULT_URL).rstrip("/")
    url = f"{base}/{database}/{origin.version}"
    source = f"{url}/{origin.folder}".rstrip("/")
    cure = (
        f"Try again, or copy the files of {records[0] if len(records) == 1 else database} "
        f"from {source}/ into {origin.path(records[0]).parent} (ECGNET_DATA moves that folder)."
    )
    listing = b"".join(_read(f"{url}/{CHECKSUMS}", cure)).decode(errors="replace")
    lines = re.findall(r"^([0-9a-fA-F]{64}) +\*?(?:\./)?(\S+)\s*$", listing, re.MULTILINE)
    checksums = {root / name: checksum.lower() for checksum, name in lines}

    paths = []
    for record in records:
        optional = [origin.file(record, extension) for extension in origin.optional_extensions]
        paths += [path for path in optional if path in checksums] + origin.files(record)
    paths = [path for path in dict.fromkeys(paths) if not path.is_file()]
    if unlisted := [path.name for path in paths if path not in checksums]:
        raise EcgnetError(f"{url}/{CHECKSUMS} does not list {unlisted[0]}. {cure}")

    with tqdm(paths, desc=database, unit="file", disable=None if progress else True) as bar:
        for path in bar:
            _fetch(f"{url}/{path.relative_to(root).as_posix()}", path, checksums[path], cure)
    return len(paths)


def _fetch(url: str, path: Path, checksum: str, cure: str) -> None:
    digest = hashlib.sha256()
    with atomic(path) as scratch, scratch.open("wb") as file:
        for block in _read(url, cure):
            digest.update(block)
            file.write(block)
        if digest.hexdigest() != checksum:
            raise EcgnetError(f"{url} came with the wrong checksum and was not kept. {cure}")


def _read(url: str, cure: str) -> Iterator[bytes]:
    from urllib.error import HTTPError
    from urllib.request import urlopen

    try:
        with urlopen(url, timeout=TIMEOUT_S) as response:
            while block := response.read(1 << 16):
                yield block
    except (OSError, HTTPException, ValueError) as error:
        if isinstance(error, HTTPError):
            error.close()
        reason = getattr(error, "reason", error)
        raise EcgnetError(f"Could not download {url} ({reason}). {cure}") from None
