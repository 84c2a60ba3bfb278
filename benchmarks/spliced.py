"""Dangerous rhythms, and what must not be taken for them, spliced into real recordings.

Each case is made from one record of MIT-BIH or SVDB, with its own beats and noise, and analysed
from one lead. Nothing here shares code with the training's augmentation.
"""

import argparse
from collections import defaultdict

import numpy as np
from scipy.signal import detrend, hilbert

from ecgnet.core import spans
from ecgnet.core.classes import VEB, N
from ecgnet.core.recording import Recording
from ecgnet.core.rhythms import ASYSTOLE, AVB, SVT, VF, VT, stretches_of
from ecgnet.data.datasets import dataset
from ecgnet.evaluation.selection import first_lead
from ecgnet.evaluation.tables import format_table, percent
from ecgnet.inference.detection.session import load_model
from ecgnet.inference.offline import analyze_recording

AROUND_S = 60
FOUND = 0.8  # the share of a made-up episode that must be reported


class Patient:
    """One lead of a record, cut in the diastole of a quiet normal beat."""

    def __init__(self, data, record, rng):
        recording, beats = first_lead(data.recording(record)), data.reference(record).beats
        self.signal, self.fs, self.rng = recording.read()[0].astype(float), recording.fs, rng
        self.samples, labels = beats["sample"], beats["label"]
        intervals = np.diff(self.samples) / self.fs
        self.vebs = self.samples[1:-1][(labels[1:-1] == VEB) & (intervals[1:] > 0.6)]
        calm = np.convolve(labels == N, np.ones(9), "same") == 9
        calm &= np.abs(self.samples - len(self.signal) / 2) < len(self.signal) / 2 - 70 * self.fs
        self.normal = np.flatnonzero(calm)
        self.interval = np.median(intervals)

    def count(self, seconds):
        return round(seconds * self.fs)

    def cycle(self, peak, bpm):
        length = self.count(60 / bpm)
        piece = self.signal[peak - length // 3 :][: length + 1]
        return (piece - np.linspace(piece[0], piece[-1], len(piece)))[:-1]

    def tachycardia(self, peaks, bpm, seconds):
        return np.concatenate(
            [self.cycle(peak, bpm) for peak in np.resize(peaks, int(seconds * bpm / 60))]
        )

    def own_noise(self, seconds):
        """Return the signal between T and P waves, piece after piece."""
        first = self.rng.integers(max(len(self.normal) - 50, 1))
        rows, pieces = self.normal[first : first + 50], []
        for start, stop in zip(self.samples[rows], self.samples[rows + 1], strict=True):
            middle = start + int(0.64 * (stop - start))
            pieces.append(
                detrend(self.signal[middle - self.count(0.04) : middle + self.count(0.04)])
            )
        order = self.rng.integers(len(pieces), size=int(seconds * self.fs / len(pieces[0])) + 1)
        return np.concatenate([pieces[index] for index in order])

    def dropped(self, every, before_s):
        """Return a stretch in which some beats are erased from `before_s` before their QRS on."""
        row = self.rng.choice(self.normal)
        peaks, signal = self.samples[row : row + 42], self.signal.copy()
        erased = np.arange(1, 40, every)
        for peak, following in zip(peaks[erased], peaks[erased + 1], strict=True):
            start, stop = peak - self.count(before_s), peak + int(0.62 * (following - peak))
            signal[start:stop] = np.linspace(signal[start], signal[stop], stop - start)
        first = peaks[0] - self.count(AROUND_S)
        stretch = spans.as_spans([peaks[0], peaks[erased[-1] + 1]]) - first
        return signal[first : peaks[-1] + self.count(AROUND_S)], stretch

    def splice(self, middle):
        """Return the signal with `middle` put in, and where that lies."""
        row = self.rng.choice(self.normal)
        cut = self.samples[row] + int(0.62 * (self.samples[row + 1] - self.samples[row]))
        before = self.signal[cut - self.count(AROUND_S) : cut]
        after = self.signal[cut : cut + self.count(AROUND_S)]
        signal = np.r_[before, middle + before[-1], after]
        return signal, spans.as_spans([len(before), len(before) + len(middle)])


def cases(patient):
    """Yield the name, the signal, the stretch, the rhythms that count, and whether one is due."""
    rng, height = patient.rng, np.ptp(patient.cycle(patient.samples[patient.normal[0]], 100))
    for bpm in (130, 160, 200) if len(patient.vebs) >= 3 else ():
        vt = patient.tachycardia([rng.choice(patient.vebs)], bpm, rng.choice([30, 120]))
        yield "Sustained VT in a recording", *patient.splice(vt), (VT, VF), True
        strip = vt[: patient.count(30)]
        yield "Sustained VT as a strip", strip, spans.as_spans([0, len(strip)]), (VT, VF), True
    for bpm in (160, 210):
        peak = patient.samples[rng.choice(patient.normal)]
        if 60 / bpm < 0.7 * patient.interval:
            case = patient.splice(patient.tachycardia([peak], bpm, 120))
            yield "SVT of 2 minutes", *case, (SVT,), True
    for seconds in (5, 12, 30, 120):
        yield (
            "Standstill of 5 to 120 s",
            *patient.splice(patient.own_noise(seconds)),
            (ASYSTOLE,),
            True,
        )
    for every in (2, 3):
        yield "2:1 or 3:2 block", *patient.dropped(every, 0.07), (AVB,), True
        yield "Pauses with no P wave, as block", *patient.dropped(every, 0.26), (AVB,), False
    time = np.arange(patient.count(20)) / patient.fs
    step = np.diff(np.unique(patient.signal)).min()
    noise = patient.own_noise(20)[: len(time)]
    for middle in (
        0 * time,  # flat
        step * rng.integers(2, size=len(time)),  # flickering
        5 * height * (1 - np.exp(-time / 0.1)) + noise,  # at the end of its range
        6 * height * np.exp(-time / 0.3) + noise,  # after a swing
        height * np.sin(2 * np.pi * 50 * time) + noise,  # humming
        0.3 * height * rng.normal(size=len(time)),  # noisy
    ):
        yield "A lead off, in six ways", *patient.splice(middle), (ASYSTOLE, VT, VF), False
    if 0.7 * patient.interval > 60 / 165:
        svt = patient.tachycardia([patient.samples[rng.choice(patient.normal)]], 165, 60)
        turn = rng.uniform(-1, 1) * (1 - np.exp(-np.arange(len(svt)) / patient.count(15)))
        drifting = np.real(hilbert(svt) * np.exp(1j * turn))
        yield "SVT whose QRS drifts", *patient.splice(drifting), (SVT,), True
        if len(patient.vebs) >= 3:
            vt = patient.tachycardia([rng.choice(patient.vebs)], 175, 60)
            signal, stretch = patient.splice(np.r_[svt, vt])
            stretch[0, 0] += len(svt)
            yield "VT that follows an SVT", signal, stretch, (VT, VF), True


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", default="validation")
    parser.add_argument("--model")
    parser.add_argument("--misses", action="store_true", help="print each wrong case")
    args = parser.parse_args()
    model, tally = load_model(args.model), defaultdict(list)
    for data in map(dataset, ("mitdb", "svdb")):
        for number, record in enumerate(data.records(args.split)):
            patient = Patient(data, record, np.random.default_rng(number))
            for name, signal, stretch, rhythms, due in (
                cases(patient) if len(patient.normal) else ()
            ):
                result = analyze_recording(Recording.from_samples(signal[None], patient.fs), model)
                called = spans.merge(stretches_of(result.rhythms, *rhythms))
                share = spans.total(spans.intersect(called, stretch)) / spans.total(stretch)
                tally[name].append(share >= FOUND if due else share > 0)
                if args.misses and tally[name][-1] != due:
                    print(
                        f"{record}: {name}, {spans.total(stretch) / patient.fs:.0f} s: {share:.0%}"
                    )
    rows = [[name, len(found), percent(np.mean(found), 1)] for name, found in tally.items()]
    print(format_table(["Case", "Made", "Reported, %"], rows))


if __name__ == "__main__":
    main()
