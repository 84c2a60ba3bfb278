import numpy as np
import pytest

from ecgnet import EcgnetError
from ecgnet.io import open_recording


@pytest.mark.parametrize("stated", [1500, 3000, 0], ids=["a lead", "all leads", "unknown"])
def test_reads_leads_in_millivolts(tmp_path, ecg, ishne, same_in_pieces, stated):
    faulty = ecg.copy()
    faulty[1, 10:20] = -32768
    (tmp_path / "day.ecg").write_bytes(ishne(faulty, stated=stated))
    recording = open_recording(tmp_path / "day.ecg")
    assert (recording.fs, recording.leads, recording.warnings) == (250, ("II", "V1"), ())
    expected = np.where(faulty == -32768, np.nan, ecg / 1000)
    np.testing.assert_allclose(same_in_pieces(recording), expected, rtol=1e-6)
    assert "Roe" not in repr(recording)


@pytest.mark.parametrize(("codes", "leads"), [((2, 3), ("X", "Y")), ((0, 1), ("0", "1"))])
def test_every_lead_is_an_ecg(tmp_path, ecg, ishne, codes, leads):
    (tmp_path / "day.ecg").write_bytes(ishne(ecg, codes))
    assert open_recording(tmp_path / "day.ecg").leads == leads


def test_what_is_whole_of_a_short_file_is_read(tmp_path, ecg, ishne):
    content = bytearray(ishne(ecg, stated=10**9))
    content[150:156] = np.array([8, 15, 30], "<i2").tobytes()
    (tmp_path / "day.ecg").write_bytes(content[:-102])
    recording = open_recording(tmp_path / "day.ecg")
    np.testing.assert_allclose(recording.read(), ecg[:, :1474] / 1000, rtol=1e-6)
    assert "1,474 of 1,000,000,000 samples" in recording.warnings[0]
    assert recording.start_time_s == 29_730
    (tmp_path / "day.ecg").write_bytes(content[:300])
    with pytest.raises(EcgnetError, match="shorter than its header says"):
        open_recording(tmp_path / "day.ecg")
