"""The bundled model beside a copy with an int8 detector: CPU time, and F1 on validation lists."""

import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import onnx

from ecgnet.core.preprocessing import BLOCK, prepare
from ecgnet.core.recording import Recording
from ecgnet.core.tables import POINTS
from ecgnet.data.datasets import record_path, records
from ecgnet.evaluation.protocol import Options, evaluate
from ecgnet.evaluation.selection import first_lead
from ecgnet.evaluation.tables import format_table, percent
from ecgnet.inference import offline
from ecgnet.inference.detection.graphs import CONTEXT_PREFIX
from ecgnet.inference.detection.session import BUNDLED, load_model
from ecgnet.io import open_recording

# isort: split
from onnxruntime import quantization  # after ecgnet, which turns its telemetry off

FS = 360
OPERATORS = ["Conv", "Relu", "Add", "Resize"]


def signals(part):
    return [first_lead(open_recording(record_path(r))).read()[0] for r in records("mitdb", part)]


class Windows(quantization.CalibrationDataReader):
    def __init__(self):
        leads = (prepare(signal[: 60 * FS], FS).signal for signal in signals("fit"))
        self.inputs = ({"signal": lead[None, None, : 16 * BLOCK]} for lead in leads)

    def get_next(self):
        return next(self.inputs, None)


def quantize(path):
    """Make all between the matrix and the heads int8. Neither of those bears 256 levels."""
    nodes = [n for n in onnx.load(BUNDLED).graph.node if not n.name.startswith(CONTEXT_PREFIX)]
    nodes = [node for node in nodes if node.op_type in OPERATORS]
    stem = [index for index, node in enumerate(nodes) if node.op_type == "Conv"][1]
    inner = [n.name for n in nodes[stem:] if "/backbone/" in n.name or "/layers/" in n.name]
    quantization.quantize_static(
        BUNDLED,
        path,
        Windows(),
        op_types_to_quantize=OPERATORS,
        nodes_to_quantize=inner,
        activation_type=quantization.QuantType.QUInt8,
        per_channel=True,
        reduce_range=True,  # or the sums overflow on processors without VNNI
    )


def cpu_seconds(method, recording):
    began = time.process_time()
    method(recording)
    return time.process_time() - began


def moved_by_cuts(method, recording):
    """Return the share of beats whose position, class or points change with the pieces' length."""
    columns = ["sample", "label", *POINTS]
    usual = set(method(recording).beats[columns].tolist())
    with patch.object(offline, "PIECE_BLOCKS", 700):
        return len(usual - set(method(recording).beats[columns].tolist())) / len(usual)


def accuracy(method):
    options = Options("first", ("literature",))
    svdb, ludb = evaluate(method, ["svdb", "ludb"], "validation", options)["sets"]
    beats, (waves,) = svdb["beats"]["literature"]["totals"], ludb["waves"].values()
    scores = [beats[name] for name in ("QRS", "VEB", "SVEB")]
    scores += [waves["points"][name] for name in ("p_peak", "t_peak")]
    return [percent(score["f1"]) for score in scores]


def table():
    with TemporaryDirectory() as scratch:
        path = Path(scratch, "int8.onnx")
        quantize(path)
        methods = [partial(offline.analyze_recording, model=load_model(p)) for p in (None, path)]
    recording = Recording.from_samples(np.concatenate(signals("validation"))[None], FS)
    times = np.min([[cpu_seconds(each, recording) for each in methods] for _ in range(5)], axis=0)
    rows = [
        [title, f"{share:.2f}", percent(moved_by_cuts(method, recording)), *accuracy(method)]
        for title, share, method in zip(("float32", "int8"), times / times[0], methods, strict=True)
    ]
    heads = ["", "CPU time", "Beats that cuts change, %", "SVDB QRS", "SVDB VEB", "SVDB SVEB"]
    return (
        f"Model `{load_model().id}`, on one lead of validation patients. The first two columns "
        f"are from MIT-BIH's, and the others are F1 in %.\n\n"
        f"{format_table([*heads, 'LUDB P', 'LUDB T'], rows)}"
    )
