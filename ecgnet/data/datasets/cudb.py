"""The Creighton University Ventricular Tachyarrhythmia Database: the onset of VF."""

from ecgnet.core import spans
from ecgnet.core.classes import UNKNOWN
from ecgnet.core.reference import Reference
from ecgnet.core.tables import new_beats
from ecgnet.data.datasets.physionet import Database

_LISTS = {"test": " ".join(f"cu{number:02}" for number in range(1, 36))}


class Creighton(Database):
    """35 records of eight minutes. Every beat is written `N` whatever its class."""

    name = "cudb"
    title = "Creighton University Ventricular Tachyarrhythmia Database"
    subject = "rhythms"
    listed = _LISTS

    def reference(self, record: str) -> Reference:
        annotations = self.annotations(record)
        flutter = annotations.flutter()
        return Reference(
            beats=new_beats(annotations.beats()["sample"], UNKNOWN),
            beat_spans=spans.complement(flutter, annotations.length),
            rhythms={"VF": flutter},
            rhythm_spans={"VF": spans.as_spans([0, annotations.length])},
        )
