"""Training data for the context network: the frozen detector's beats in long, augmented windows."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from torch import nn
from tqdm import tqdm

from ecgnet.core import spans
from ecgnet.core.classes import QRS, UNKNOWN
from ecgnet.core.context import SPAN
from ecgnet.core.errors import EcgnetError
from ecgnet.core.preprocessing import RATE, REGION, Floats
from ecgnet.data.batches import Batch, regroup, targets
from ecgnet.data.rhythm import beat_rhythm
from ecgnet.data.sampling import Sampler
from ecgnet.data.tracks import FIBRILLATION, KNOWN, LABEL, NO_FIBRILLATION, PEAK, Window
from ecgnet.evaluation.matching import WINDOW_S, match
from ecgnet.inference.decoding import Lead, decode
from ecgnet.inference.fusion import fuse
from ecgnet.inference.model import Detects, Regions, Thresholds
from ecgnet.inference.verdicts import rr_intervals
from ecgnet.training.datamodule import Draw, WindowData

_LENGTHS, _SHARES = (1, 2, 4), (0.25, 0.2, 0.55)  # of a batch's sequences, in spans


@dataclass
class TorchDetector:
    """Runs a PyTorch detector where the pipeline expects an exported one."""

    module: nn.Module
    planes: int = 1
    thresholds: Thresholds = field(default_factory=Thresholds)

    def detect(self, signal: Floats) -> Regions:
        device = next(self.module.parameters()).device
        with torch.no_grad():
            outputs = self.module(torch.from_numpy(signal[None]).to(device))
        return Regions(*(output[0].cpu().numpy() for output in outputs))


def decode_leads(signal: Floats, detector: Detects) -> list[Lead]:
    """Return the waves of each lead of a preprocessed signal that has no gaps."""
    return [
        decode(lead, detector.detect(lead[None]), spans.as_spans(), detector.thresholds)
        for lead in signal
    ]


def detect_sequence(window: Window, detector: TorchDetector, classes: int) -> Batch:
    """Find a window's beats as inference does, and give each the labels of the mark it matches."""
    found = fuse(decode_leads(window.signal, detector), detector.thresholds.candidate)
    marks = window.marks[window.beats]
    marked, matched = match(marks[:, PEAK], found.peak, WINDOW_S * RATE)
    flags = window.flags[(found.peak // REGION).astype(int)]
    labels = np.full(len(found.peak), UNKNOWN)
    labels[matched] = marks[marked, LABEL]
    real = np.where(flags & KNOWN[QRS], 0, np.nan).astype(np.float32)
    real[matched] = 1
    intervals = rr_intervals(found.peak, RATE, spans.as_spans())
    fibrillation = targets(flags, FIBRILLATION, NO_FIBRILLATION)
    fibrillation[matched] = beat_rhythm(window)[marked]
    return {
        "views": found.views.astype(np.float16),
        "intervals": intervals,
        "labels": regroup(labels, classes),
        "real": real,
        "fibrillation": fibrillation,
    }


class SequenceData(WindowData):
    """Sequences of beats. They are detected once, before the stage, and then cut at random.

    `reuse` is how many times, on average, training sees a beat; `beats` is a batch's size;
    `fibrillation` is how many times as often a fibrillating sequence is drawn.
    """

    def __init__(
        self,
        beats: int,
        reuse: float,
        fibrillation: float,
        thresholds: dict[str, Any],
        **windows: Any,
    ) -> None:
        super().__init__(**windows)
        self.beats, self.reuse, self.thresholds = beats, reuse, Thresholds(**thresholds)
        self.fibrillation = fibrillation

    def make_draw(self, sampler: Sampler, side: str) -> Draw:
        assert self.trainer
        network = self.trainer.lightning_module.get_submodule("network")
        detector = TorchDetector(network.get_submodule("detector"), thresholds=self.thresholds)
        training = side == "train"
        batches = self.trainer.max_steps / self.reuse if training else self.validation_batches
        wanted = max(round(batches * self.beats), 1)
        rng = np.random.default_rng([2, self.seed, self.trainer.global_rank] if training else 0)
        sequences: list[Batch] = []
        silent = not self.trainer.progress_bar_callback or not self.trainer.is_global_zero
        with tqdm(desc=f"Detecting ({side})", total=wanted, unit="beat", disable=silent) as bar:
            while wanted > 0:
                windows = sampler.draw(self.length, self.leads, rng, pad=False)
                found = [detect_sequence(window, detector, self.classes) for window in windows]
                count = sum(len(sequence["labels"]) for sequence in found)
                if not count:
                    raise EcgnetError(
                        "The detector finds no beats for the context network to learn from. "
                        "Raise trainer.max_steps, or choose stages=detector."
                    )
                sequences += [sequence for sequence in found if len(sequence["labels"])]
                wanted -= count
                bar.update(count)
        return Cutter(sequences, self.beats, self.leads, self.fibrillation if training else 1)


class Cutter:
    """Cuts a batch of stretches of one length, the shortest like strips, with one lead or all."""

    def __init__(self, sequences: list[Batch], beats: int, leads: int, fibrillation: float) -> None:
        self.sequences, self.beats, self.leads = sequences, beats, leads
        self.sizes = np.array([len(sequence["labels"]) for sequence in sequences])
        fibrillating = np.array([(sequence["fibrillation"] == 1).mean() for sequence in sequences])
        self.weights = 1 + (fibrillation - 1) * fibrillating

    def __call__(self, rng: Generator) -> Batch:
        length = SPAN * int(rng.choice(_LENGTHS, p=_SHARES))
        count = max(self.beats // length, 1)
        leads = self.leads if rng.random() < 0.55 else 1
        view_size = self.sequences[0]["views"].shape[2]
        batch: Batch = {
            "views": np.zeros((count, leads, length, view_size), np.float16),
            "intervals": np.zeros((count, length), np.float32),
            "labels": np.full((count, length), UNKNOWN),
            "real": np.full((count, length), np.nan, np.float32),
            "fibrillation": np.full((count, length), np.nan, np.float32),
        }
        weights = self.weights * np.minimum(self.sizes, length // 2)  # short ones fill rows badly
        for row, index in enumerate(rng.choice(len(weights), count, p=weights / weights.sum())):
            sequence = self.sequences[index]
            size = min(rng.integers(2, SPAN + 1) if length == SPAN else length, self.sizes[index])
            start = rng.integers(self.sizes[index] - size + 1)
            views = sequence["views"][start : start + size].transpose(1, 0, 2)
            views = views[rng.permutation(len(views))[:leads]]
            batch["views"][row, : len(views), :size] = views
            for key in ("intervals", "labels", "real", "fibrillation"):
                batch[key][row, :size] = sequence[key][start : start + size]
        batch["intervals"] *= np.exp(rng.normal(0, 0.08, (count, 1)))
        batch["intervals"][:, 0] = 0
        batch["intervals"][rng.random((count, length)) < 0.002] = 0  # as after a gap
        return batch
