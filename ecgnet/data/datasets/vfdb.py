"""The MIT-BIH Malignant Ventricular Ectopy Database: rhythm notes, and no beats."""

from ecgnet.core.reference import Reference
from ecgnet.data.datasets.physionet import Database

_LISTS = {
    "train": """
        418 419 420 421 422 423 424 425 426 427 428 429 430 602 605 607 609 610 611 612 614 615
    """,
    "validation": "420 423 426 602 609 611",
}


class MalignantEctopy(Database):
    """22 half hours with VT, VF or asystole. No list says which share a patient."""

    name = "vfdb"
    title = "MIT-BIH Malignant Ventricular Ectopy Database"
    subject = "rhythms"
    listed = _LISTS

    def reference(self, record: str) -> Reference:
        return self.annotations(record).rhythm_reference()
