"""The QT Database: the waves of some beats in 105 excerpts of other databases."""

from dataclasses import replace

from ecgnet.core import spans
from ecgnet.core.classes import QRS, UNKNOWN
from ecgnet.core.reference import Reference
from ecgnet.core.tables import new_beats
from ecgnet.data.datasets.base import BeatLabels
from ecgnet.data.datasets.delineation import delineated_spans, on_every_lead
from ecgnet.data.datasets.mitdb import MitBih
from ecgnet.data.datasets.physionet import Database
from ecgnet.data.datasets.svdb import Supraventricular

_LISTS = {
    "train": """
        sel102 sel104 sel114 sel116 sel14157 sel14172 sel15814 sel16272 sel16273 sel16420 sel16539
        sel16773 sel16786 sel17152 sel17453 sel223 sel230 sel30 sel301 sel306 sel307 sel308 sel310
        sel32 sel33 sel35 sel36 sel37 sel39 sel40 sel41 sel43 sel44 sel45 sel47 sel48 sel49 sel51
        sel52 sel803 sel808 sel811 sel820 sel821 sel840 sel847 sel853 sel871 sel872 sel873 sel883
        sel891 sele0106 sele0107 sele0110 sele0112 sele0114 sele0116 sele0121 sele0122 sele0124
        sele0126 sele0129 sele0133 sele0136 sele0166 sele0203 sele0210 sele0211 sele0405 sele0406
        sele0409 sele0509 sele0603 sele0604 sele0607 sele0609 sele0612
    """,
    "test": """
        sel100 sel103 sel117 sel123 sel14046 sel16265 sel16483 sel16795 sel213 sel221 sel231 sel232
        sel233 sel302 sel31 sel34 sel38 sel42 sel46 sel50 sele0104 sele0111 sele0170 sele0303
        sele0411 sele0606 sele0704
    """,
    "validation": """
        sel114 sel116 sel16420 sel17453 sel307 sel32 sel41 sel48 sele0110 sele0166 sele0405
        sele0604
    """,
}
_SAME_PATIENT = {
    "qtdb/sele0122": "qtdb/sele0121",
    "qtdb/sele0126": "qtdb/sele0124",
    "qtdb/sele0133": "qtdb/sele0129",
}


class Qt(Database):
    """Waves were delineated on both leads at once. 82 records also label every beat."""

    name = "qtdb"
    title = "QT Database"
    subject = "waves"
    waves_by_lead = False
    extensions = ("q1c", "dat")
    optional_extensions = ("atr", "q2c")
    listed = _LISTS

    def patient(self, record: str) -> str:
        """Name the patient. `selNNN` is cut from record NNN of another database."""
        for source in (MitBih(), Supraventricular()):
            original = record.replace("qtdb/sel", f"{source.name}/")
            if original in source.records():
                return source.patient(original)
        return _SAME_PATIENT.get(record, record)

    def reference(self, record: str, annotator: str = "q1c") -> Reference:
        """Read the labels, with the waves of the first cardiologist or the second, `q2c`."""
        waves = self.annotations(record, annotator).waves()
        has_beats = self.file(record, "atr").exists()
        delineated = Reference(new_beats(waves["peak"][waves["kind"] == QRS], UNKNOWN))
        reference = super().reference(record) if has_beats else delineated
        known = delineated_spans(waves, reference.beats["sample"], self.fs(record))
        if not has_beats:
            reference = replace(reference, beat_spans=known.get(QRS, spans.as_spans()))
        return on_every_lead(reference, waves, known, len(self.header(record).signals))

    def second_reference(self, record: str) -> Reference | None:
        return self.reference(record, "q2c") if self.file(record, "q2c").is_file() else None

    def beat_labels(self, record: str, convention: str) -> BeatLabels | None:
        has_beats = self.file(record, "atr").is_file()
        return super().beat_labels(record, convention) if has_beats else None
