"""The MIT-BIH Noise Stress Test Database's three recordings of noise alone."""

from ecgnet.core.reference import Reference
from ecgnet.data.datasets.physionet import Database

_LISTS = {"all": "bw em ma"}


class NoiseStress(Database):
    """Split in time and not by record: the first half of each trains, and the second tests."""

    name = "nstdb"
    title = "MIT-BIH Noise Stress Test Database"
    subject = "nothing"
    extensions = ("dat",)
    listed = _LISTS

    def reference(self, record: str) -> Reference:
        return Reference()
