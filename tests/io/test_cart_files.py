"""What a hospital's ECG cart writes: DICOM, HL7 aECG, GE MUSE and Philips XML."""

import base64
import struct
import sys

import numpy as np
import pytest
from pydicom import Dataset, FileMetaDataset, uid

from ecgnet import EcgnetError
from ecgnet.io import open_recording
from ecgnet.io.channels import TWELVE_LEADS

PATIENT = "Roe^Jane"


def opened(folder, content, name="rest.xml", encoding="utf-8", **options):
    (folder / name).write_bytes(content.encode(encoding))
    recording = open_recording(folder / name, **options)
    assert "Roe" not in repr(recording)
    return recording


def item(**fields):
    dataset = Dataset()
    for keyword, value in fields.items():
        setattr(dataset, keyword, value)
    return dataset


def group(samples, codes, originality="ORIGINAL", **fields):
    channels = [
        item(
            ChannelSourceSequence=[item(CodeValue=code, CodeMeaning="Ableitung")],
            ChannelSensitivity=2.5,
            ChannelSensitivityCorrectionFactor=2,
            ChannelBaseline=10,
            ChannelSensitivityUnitsSequence=[item(CodeValue="uV")],
        )
        for code in codes
    ]
    described = {
        "WaveformOriginality": originality,
        "NumberOfWaveformChannels": len(codes),
        "NumberOfWaveformSamples": samples.shape[1],
        "SamplingFrequency": 250,
        "ChannelDefinitionSequence": channels,
        "WaveformBitsAllocated": 16,
        "WaveformSampleInterpretation": "SS",
        "WaveformData": samples.T.astype("<i2").tobytes(),
    }
    return item(**described | fields)


def dicom(folder, groups):
    dataset = item(PatientName=PATIENT, AcquisitionDateTime="20240305101500", Modality="ECG")
    dataset.SOPClassUID, dataset.SOPInstanceUID = uid.TwelveLeadECGWaveformStorage, "1.2.3"
    dataset.WaveformSequence, dataset.file_meta = groups, FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = uid.ImplicitVRLittleEndian
    dataset.save_as(folder / "IM0001", enforce_file_format=True)
    return open_recording(folder / "IM0001")


CODES = ["5.6.3-9-2", "2:62"]


def test_dicom_gives_the_rhythm_strip_and_not_the_median_beat(tmp_path, ecg, same_in_pieces):
    stored = ecg.copy()
    stored[0, 5:9] = -32768
    strip = group(stored, CODES, WaveformPaddingValue=b"\0\x80")
    recording = dicom(tmp_path, [group(ecg[:, :300], CODES, "DERIVED"), strip])
    assert (recording.fs, recording.leads, recording.units) == (250, ("II", "aVR"), ("uV", "uV"))
    expected = np.where(stored == -32768, np.nan, ecg * 5 + 10)
    np.testing.assert_array_equal(same_in_pieces(recording), expected)
    assert (recording.start_time_s, recording.warnings) == (36_900, ())
    assert "Roe" not in repr(recording)


def test_dicom_leads_that_were_taken_in_turn_keep_their_times(tmp_path, ecg, same_in_pieces):
    later = group(ecg[1:, 750:], ["2:3"], MultiplexGroupTimeOffset=3000)
    recording = dicom(tmp_path, [group(ecg[:1, :750], ["2:1"]), later])
    expected = ecg * 5 + 10
    expected[0, 750:] = expected[1, :750] = np.nan
    np.testing.assert_array_equal(same_in_pieces(recording), expected)
    twice = dicom(tmp_path, [group(ecg[:1], ["2:1"]), group(ecg[1:], ["2:1"])])
    assert twice.leads == ("I",)
    np.testing.assert_array_equal(twice.read(1500)[0], np.r_[[np.nan] * 250, ecg[1] * 5 + 10])
    assert "another recording" in twice.warnings[0]


def test_dicom_that_lacks_samples(tmp_path, ecg):
    short = dicom(tmp_path, [group(ecg, CODES, NumberOfWaveformSamples=4 * 10**9)])
    assert short.length == 1500
    assert "shorter than its header says" in short.warnings[0]
    with pytest.raises(EcgnetError, match="no rhythm strip"):
        dicom(tmp_path, [group(ecg[:, :300], CODES, "DERIVED")])
    with pytest.raises(EcgnetError, match="no waveform"):
        dicom(tmp_path, [])


def sequence_set(samples, head="20240305101500.000"):
    clock = f'<head value="{head}"/><increment value="4" unit="ms"/>'
    values = {"TIME_ABSOLUTE": clock}
    for name, lead in zip(("II", "AVF"), samples.astype(int), strict=True):
        values[f"MDC_ECG_LEAD_{name}"] = (
            '<origin value="10" unit="uV"/><scale value="5" unit="uV"/>'
            f"<digits>\n{' '.join(map(str, lead[:9]))}\n\t{' '.join(map(str, lead[9:]))}</digits>"
        )
    parts = [
        f'<component><sequence><code code="{code}"/><value>{value}</value></sequence></component>'
        for code, value in values.items()
    ]
    return f"<component><sequenceSet>{''.join(parts)}</sequenceSet></component>"


def aecg(*series):
    parts = "".join(
        f'<component><series><code code="RHYTHM"/>{s}</series></component>' for s in series
    )
    return f'<AnnotatedECG xmlns="urn:hl7-org:v3"><name>{PATIENT}</name>{parts}</AnnotatedECG>'


def test_aecg_gives_the_rhythm_series(tmp_path, ecg):
    median = f"<derivation><derivedSeries>{sequence_set(ecg[:, :300])}</derivedSeries></derivation>"
    recording = opened(tmp_path, aecg(sequence_set(ecg) + median))
    assert (recording.fs, recording.leads, recording.units) == (250, ("II", "aVF"), ("uV", "uV"))
    np.testing.assert_allclose(recording.read(), ecg * 5 + 10)
    assert recording.start_time_s == 36_900


def test_aecg_sets_lie_at_their_times_and_series_are_recordings(tmp_path, ecg):
    sets = sequence_set(ecg[:, :500]) + sequence_set(ecg[:, 750:], "20240305101503")
    content, expected = aecg(sets, sequence_set(-ecg)), ecg * 5 + 10
    expected[:, 500:750] = np.nan
    np.testing.assert_allclose(opened(tmp_path, content, part=1).read(), expected)
    np.testing.assert_allclose(opened(tmp_path, content, part=2).read(), 10 - ecg * 5)


def packed(samples):
    return base64.encodebytes(samples.astype("<i2").tobytes()).decode()


def muse(strips, prolog='<!DOCTYPE RestingECG SYSTEM "restecg.dtd">', name=PATIENT):
    waveforms = ""
    for kind, samples in strips.items():
        leads = "".join(
            f"<LeadData><LeadID>{lead}</LeadID><LeadAmplitudeUnitsPerBit>4,88"
            "</LeadAmplitudeUnitsPerBit><LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits>"
            f"<WaveFormData>{packed(values)}</WaveFormData></LeadData>"
            for lead, values in zip(("I", "V1"), samples, strict=True)
        )
        rate = "<SampleBase>25</SampleBase><SampleExponent>1</SampleExponent>"
        waveforms += f"<Waveform><WaveformType>{kind}</WaveformType>{rate}{leads}</Waveform>"
    return (
        f'<?xml version="1.0" encoding="ISO-8859-1"?>\n{prolog}<RestingECG><Name>{name} é</Name>'
        "<TestDemographics><AcquisitionTime>10:15:00</AcquisitionTime></TestDemographics>"
        f"{waveforms}</RestingECG>"
    )


@pytest.mark.parametrize("encoding", ["latin-1", "utf-16"])
def test_muse_gives_the_rhythm_strip(tmp_path, ecg, encoding):
    recording = opened(tmp_path, muse({"Median": ecg[:, :300], "Rhythm": ecg}), encoding=encoding)
    assert (recording.fs, recording.leads, recording.units) == (250, ("I", "V1"), ("uV", "uV"))
    np.testing.assert_allclose(recording.read(), ecg * 4.88)
    assert recording.start_time_s == 36_900
    with pytest.raises(EcgnetError, match="no rhythm strip"):
        opened(tmp_path, muse({"Median": ecg[:, :300]}))


@pytest.mark.parametrize("entity", ['"text"', 'SYSTEM "secret.txt"'])
def test_no_entity_is_resolved(tmp_path, ecg, entity):
    prolog = f"<!DOCTYPE RestingECG [<!ENTITY x {entity}>]>"
    with pytest.raises(EcgnetError, match="entity"):
        opened(tmp_path, muse({"Rhythm": ecg}, prolog, "&x;"))


def xli(lead):
    """Pack a lead as Philips does: second differences, their bytes apart, in codes of 10 bits."""
    errors = 2 * lead[1:-1] - lead[:-2] - lead[2:]
    words = np.r_[lead[:2], errors[1:] + 64, 0].astype(">i2").view(np.uint8)
    bits = "".join(f"{code:010b}" for code in [*words[::2], *words[1::2], 1023])
    content = np.packbits(np.array(list(bits), int)).tobytes()
    return struct.pack("<ihh", len(content), 1, int(errors[0])) + content


def philips(content, compression):
    return (
        "<restingecgdata xmlns='http://www3.medical.philips.com'><documentinfo><documenttype>"
        "PhilipsECG</documenttype><documentversion>1.04</documentversion></documentinfo>"
        "<dataacquisition time='10:15:00'><signalcharacteristics><samplingrate>250</samplingrate>"
        f"</signalcharacteristics></dataacquisition><lastname>{PATIENT}</lastname>"
        f"<parsedwaveforms dataencoding='Base64' {compression} numberofleads='12' resolution='5' "
        f"leadlabels='{' '.join(TWELVE_LEADS)}' durationperchannel='2000'>"
        f"{base64.b64encode(content).decode()}</parsedwaveforms></restingecgdata>"
    )


@pytest.mark.parametrize("compressed", [True, False])
def test_philips_gives_twelve_leads_without_the_calibration_pulse(tmp_path, ecg, compressed):
    first, second = ecg[:, :500].astype(int)
    third = second - first
    limbs = [first, second, third, -((first + second) // 2), (first - third) // 2]
    leads = np.array([*limbs, (second + third) // 2, *(second + step for step in range(6))])
    leads[:, 400:] = np.repeat([0, 200, 0], [25, 50, 25])
    content, compression = leads.astype("<i2").tobytes(), ""
    if compressed:  # of four limb leads, only what I and II do not predict is stored
        first, second, third, right, left, foot = stored = leads[:6].copy()
        stored[2:] = [
            second - first - third,
            -right - (first + second) // 2,
            (first - third) // 2 - left,
            (second + third) // 2 - foot,
        ]
        content, compression = b"".join(map(xli, [*stored, *leads[6:]])), "compression='XLI'"
    recording = opened(tmp_path, philips(content, compression), encoding="utf-16")
    assert (recording.fs, recording.leads, recording.start_time_s) == (250, TWELVE_LEADS, 36_900)
    np.testing.assert_array_equal(recording.read(), leads[:, :400] * 5)


def test_a_philips_chunk_of_negative_size_is_refused(tmp_path):
    with pytest.raises(EcgnetError, match="damaged"):
        opened(tmp_path, philips(struct.pack("<ihh", -8, 1, 0), "compression='XLI'"))


@pytest.mark.parametrize(
    ("name", "content", "library"),
    [
        ("a.dcm", "x", "pydicom"),
        ("a.xml", philips(b"x", "compression='XLI'"), "sierraecg"),
        ("a.acq", "x", "bioread"),
        ("a.h5", "x", "h5py"),
        ("a.parquet", "x", "pyarrow"),
        ("a.xlsx", "x", "openpyxl"),
    ],
    ids=lambda value: value[:9],
)
def test_a_missing_library_names_the_extra(tmp_path, monkeypatch, name, content, library):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(EcgnetError, match=r"\[formats\]"):
        opened(tmp_path, content, name)
