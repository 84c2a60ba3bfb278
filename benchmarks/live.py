"""`ecgnet.Stream` beside the offline analysis on MIT-BIH: accuracy, delay and load."""

import time
from functools import partial

import numpy as np
from peers import LEAD_IN_S, present

from ecgnet import Stream
from ecgnet.analysis import Analysis
from ecgnet.core.classes import CLASSES
from ecgnet.core.recording import Recording
from ecgnet.core.tables import new_beats
from ecgnet.data.datasets import record_path
from ecgnet.evaluation.beats import beat_scores, compare_beats
from ecgnet.evaluation.selection import first_lead
from ecgnet.evaluation.tables import format_table, percent
from ecgnet.inference.detection.session import load_model
from ecgnet.inference.offline import analyze_recording
from ecgnet.io import open_recording

NAMES = ("QRS", "VEB", "SVEB", "F")


def offline(recording):
    return analyze_recording(recording, load_model()).beats


def streamed(recording, delays, loads):
    stream, samples, beats = Stream(recording.fs), recording.read().T, []
    step, began = round(recording.fs / 40), time.process_time()
    for start in range(0, len(samples), step):
        finished = stream.push(samples[start : start + step])
        delays += [(start + step - beat["sample"]) / recording.fs for beat in finished]
        beats += finished
    beats += stream.finish()
    loads.append((time.process_time() - began) * recording.fs / recording.length)
    labels = [CLASSES.index(beat["label"]) for beat in beats]
    return new_beats([beat["sample"] for beat in beats], labels)


def counts(method, record, minutes):
    """Score a record's last minutes. The method sees those and `LEAD_IN_S` before them."""
    whole = first_lead(open_recording(record_path(record)))
    scored = max(whole.length - round(60 * minutes * whole.fs), 0)
    start = max(scored - round(LEAD_IN_S * whole.fs), 0)
    beats = method(Recording.from_samples(whole.read(start), whole.fs))
    beats = new_beats(beats["sample"] + start, beats["label"])
    analysis = Analysis(record, whole.fs, whole.length, whole.leads, beats)
    return compare_beats(record, analysis, "literature", skip=scored / whole.length)


def table(split="test", minutes=5):
    records, delays, loads, rows = present("mitdb", split), [], [], []
    methods = {"Offline": offline, "Live": partial(streamed, delays=delays, loads=loads)}
    for title, method in methods.items():
        scores = beat_scores(sum(counts(method, record, minutes) for record in records))
        rows.append([title, *(percent(scores[name]["f1"]) for name in NAMES)])
    return (
        f"Model `{load_model().id}`, on the last {minutes:g} minutes of MLII in "
        f"{len(records)} MIT-BIH {split} records, by the literature's convention.\n\n"
        f"{format_table(['', *(f'{name} F1' for name in NAMES)], rows)}\n\n"
        f"In pushes of 25 ms, the delay is {min(delays):.2f} to {max(delays):.2f} s, and "
        f"{np.mean(delays):.2f} s on average. One stream takes {np.mean(loads):.1%} of a core."
    )
