"""The MIT-BIH Arrhythmia Database P-Wave Annotations: the P peaks of twelve records."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ecgnet.core import spans
from ecgnet.core.classes import P
from ecgnet.core.reference import Reference
from ecgnet.data.datasets.delineation import on_every_lead
from ecgnet.data.datasets.mitdb import MitBih
from ecgnet.data.datasets.physionet import Database

_RECORDS = ("100", "101", "103", "106", "117", "119", "122", "207", "214", "222", "223", "231")
_SOURCE = MitBih()


class PWaves(Database):
    """More labels for records of `mitdb`, whose signals, patients and lists these share."""

    name = "pwave"
    title = "MIT-BIH Arrhythmia Database P-Wave Annotations"
    subject = "waves"
    waves_by_lead = False

    def lists(self) -> Mapping[str, Sequence[str]]:
        lists = _SOURCE.lists().items()
        return {part: [name for name in names if name in _RECORDS] for part, names in lists}

    def path(self, record: str) -> Path:
        return _SOURCE.path(record)

    def file(self, record: str, extension: str) -> Path:
        if extension != "pwave":
            return super().file(record, extension)
        return super().path(record).with_suffix(".pwave")

    def files(self, record: str) -> list[Path]:
        return [self.file(record, "pwave"), *super().files(record)]

    def patient(self, record: str) -> str:
        return _SOURCE.patient(_original(record))

    def reference(self, record: str) -> Reference:
        """Return the P peaks alone. The beats and rhythms are those of the `mitdb` record."""
        annotations = self.annotations(record, "pwave")
        known = spans.complement(self.annotations(record).flutter(), annotations.length)
        leads = len(self.header(record).signals)
        waves = annotations.waves()
        _, once = np.unique(waves["peak"], return_index=True)  # some peaks are listed twice
        return on_every_lead(Reference(), waves[once], {P: known}, leads)

    def fetch(self, records: Sequence[str], progress: bool = True) -> int:
        signals = _SOURCE.fetch([_original(record) for record in records], progress)
        return signals + super().fetch(records, progress)


def _original(record: str) -> str:
    return record.replace("pwave/", "mitdb/")
