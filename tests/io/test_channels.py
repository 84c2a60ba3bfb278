import numpy as np
import pytest

from ecgnet import EcgnetError
from ecgnet.io.channels import Channel, choose, choose_rate, describe, is_ecg, lead_names

ECG = "ECG|ekg2|EEG EKG1-REF|ECG chest|ECG_Raw|MLII|Lead I|aVR|V|v5|V1-V2|mod.V1|CM5|II_mV|lead_2"
ECG += "|Derivação II|Ableitung I|ЭКГ|心电图|electrocardiogram|ecg [uV]|D2 (mV)"
OTHER = "EEG Fpz-Cz|Resp chest|PLETH|ABP|SpO2|ECG_Rate|ecgQuality|HR|acc_x|EMG1|lead off|P (mmHg)"


@pytest.mark.parametrize("title", ECG.split("|"))
def test_knows_an_ecg_lead(title):
    assert is_ecg(describe(title)) is True


@pytest.mark.parametrize("title", OTHER.split("|"))
def test_knows_another_sensor(title):
    assert is_ecg(describe(title)) is False


@pytest.mark.parametrize("title", ["ch1", "X", "C3-M2", "D2 (uV)", "A1"])
def test_does_not_guess_at_other_names(title):
    assert is_ecg(describe(title)) is None


CHANNELS = [Channel("Resp"), Channel("ECG II", "mV"), Channel("V1", "mV")]


@pytest.mark.parametrize(
    ("lead", "rows"),
    [
        (None, [1, 2]),
        ("v1", [2]),
        ("II", [1]),
        ("V1 (mV)", [2]),
        ("resp", [0]),
        (0, [0]),
        ("2", [2]),
        (np.int64(1), [1]),
        ("V1, ecg ii", [2, 1]),
        (["V1", 1, 2], [2, 1]),
    ],
)
def test_chooses_by_name_or_index(lead, rows):
    assert choose(CHANNELS, lead, "file") == (rows, [])


@pytest.mark.parametrize("lead", ["V9", 3, -1, True, 1.5, [], "", "V1,"])
def test_a_wrong_lead_lists_the_channels(lead):
    with pytest.raises(EcgnetError, match=r"0: Resp, 1: ECG II, 2: V1.*--lead"):
        choose(CHANNELS, lead, "file")


@pytest.mark.parametrize("names", [["ch1", "ch2"], ["EEG"], ["Resp", "C3-M2"]])
def test_asks_where_no_channel_is_clearly_the_ecg(names):
    with pytest.raises(EcgnetError, match="--lead"):
        choose([Channel(name) for name in names], None, "file")


def test_takes_a_plain_value_beside_known_other_channels():
    assert choose([Channel("marker"), Channel("value")], None, "file")[0] == [1]


def test_leads_of_two_rates_are_not_mixed():
    channels = [Channel("ECG1", fs=128), Channel("ECG2", fs=256)]
    rows, (warning,) = choose(channels, None, "file")
    assert rows == [1]
    assert "ECG1" in warning
    with pytest.raises(EcgnetError, match="differ in sampling rate"):
        choose(channels, [0, 1], "file")


def test_namesakes_stay_apart():
    channels = [Channel("ECG"), Channel("ECG")]
    assert lead_names(channels, [0, 1]) == ("ECG 0", "ECG 1")
    with pytest.raises(EcgnetError, match="several channels"):
        choose(channels, "ECG", "file")


def test_the_users_rate_overrules_the_files_with_a_warning():
    assert choose_rate(360.0, 360, "file") == (360.0, [])
    rate, (warning,) = choose_rate(360.0, 250, "file")
    assert rate == 250
    assert "360 Hz" in warning
