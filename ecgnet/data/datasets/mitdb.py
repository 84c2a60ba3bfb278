"""The MIT-BIH Arrhythmia Database: every beat and rhythm of 48 half hours."""

from ecgnet.core import spans
from ecgnet.core.reference import Reference
from ecgnet.data.datasets.physionet import Database

PACED = ("mitdb/102", "mitdb/104", "mitdb/107", "mitdb/217")

_LISTS = {
    "train": """
        101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230 102
        104
    """,
    "test": """
        100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234
    """,
    "test_paced": "107 217",
    "validation": "114 116 205 220",
}


class MitBih(Database):
    """DS1 trains and DS2 tests. Records 201 and 202, one in each, are one patient."""

    name = "mitdb"
    title = "MIT-BIH Arrhythmia Database"
    listed = _LISTS

    def patient(self, record: str) -> str:
        return "mitdb/201" if record == "mitdb/202" else record

    def reference(self, record: str) -> Reference:
        annotations = self.annotations(record)
        return annotations.reference(noted=spans.as_spans([0, annotations.length]))
