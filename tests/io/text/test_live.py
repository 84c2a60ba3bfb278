import io

import numpy as np
import pytest

from ecgnet import EcgnetError
from ecgnet.io.readers.text.live import read_live


class Trickle(io.BytesIO):
    def read1(self, size):
        return super().read1(97)


def read(lines, lead=None):
    warnings = []
    pieces = list(read_live(Trickle("\r\n".join(lines).encode()), 250.0, lead, warnings.append))
    return np.concatenate(pieces).T, warnings


def test_rows_cut_anywhere_are_put_together(ecg):
    lines = ["Zeit;I;Atmung;II", *(f"{i * 4};{a};1,5;{b}" for i, (a, b) in enumerate(ecg.T))]
    samples, warnings = read(lines)
    np.testing.assert_array_equal(samples, ecg)
    assert warnings == []
    np.testing.assert_array_equal(read(lines, "ii")[0], ecg[1:])
    assert "jumps" in read(lines[:800] + lines[1000:])[1][0]


def test_nan_is_a_missing_sample_and_a_word_is_an_error(ecg):
    lines = list(map(str, ecg[0]))
    assert np.isnan(read([*lines, "nan", "1"])[0][0, -2])
    with pytest.raises(EcgnetError, match="Line 1,501"):
        read([*lines, "oops", "1"])
    with pytest.raises(EcgnetError, match="no samples"):
        read([])
