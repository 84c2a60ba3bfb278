"""Which records train, validate and test, and which patient each comes from."""

import tomllib
from functools import cache
from importlib.resources import files

from ecgnet.core.errors import EcgnetError

PACED = ("mitdb/102", "mitdb/104", "mitdb/107", "mitdb/217")

_SAME_PATIENT = {
    "mitdb/202": "mitdb/201",
    "qtdb/sele0122": "qtdb/sele0121",
    "qtdb/sele0126": "qtdb/sele0124",
    "qtdb/sele0133": "qtdb/sele0129",
}


@cache
def _lists() -> dict[str, dict[str, str]]:
    return tomllib.loads((files("ecgnet.data") / "splits.toml").read_text(encoding="utf-8"))


def records(database: str, part: str) -> list[str]:
    """Return a list's records, such as `mitdb/101`.

    `part` is `train` (validation included), `validation`, `fit` (train without validation),
    `test`, `all`, or for MIT-BIH `test_paced`.
    """
    if database not in _lists():
        raise EcgnetError(f"No record lists for {database!r}. Choose from {', '.join(_lists())}.")
    lists = {key: text.split() for key, text in _lists()[database].items()}
    lists["all"] = sorted({name for names in lists.values() for name in names})
    lists["fit"] = [name for name in lists["train"] if name not in lists["validation"]]
    if part not in lists:
        raise EcgnetError(f"{database} has no list {part!r}. Choose from {', '.join(lists)}.")
    return [f"{database}/{name}" for name in lists[part]]


@cache
def patient(record: str) -> str:
    """Name the patient of a record. QTDB's `selNNN` is cut from record NNN of another database."""
    number = record.removeprefix("qtdb/sel")
    for database in ("mitdb", "svdb"):
        if f"{database}/{number}" in records(database, "all"):
            record = f"{database}/{number}"
    return _SAME_PATIENT.get(record, record)
