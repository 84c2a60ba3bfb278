"""An exported model, run by ONNX Runtime."""

import hashlib
import json
import os
from functools import lru_cache
from pathlib import Path

import numpy as np
import onnxruntime

from ecgnet.core.context import SPAN
from ecgnet.core.errors import EcgnetError
from ecgnet.core.machine import usable_cores
from ecgnet.core.preprocessing import BLOCK, Floats
from ecgnet.core.rhythms import RHYTHMS
from ecgnet.inference.model import Regions, Thresholds

FORMAT_VERSION = 2
BUNDLED = Path(__file__).parents[1] / "weights" / "ecgnet.onnx"

_CPU, _CUDA = "CPUExecutionProvider", "CUDAExecutionProvider"
_CUDA_ADVICE = (
    "CUDA was asked for, but ONNX Runtime has no working CUDA provider. Its CPU and GPU packages "
    "clash, so run: pip uninstall -y onnxruntime onnxruntime-gpu && "
    'pip install "onnxruntime-gpu[cuda,cudnn]". It also needs an NVIDIA GPU and its driver. '
    "Or use --device cpu."
)


class Model:
    """An ONNX file that `ecgnet export` wrote. Up to `threads` threads may call it at once."""

    def __init__(self, path: Path, device: str, threads: int) -> None:
        content = path.read_bytes()  # from bytes, a model cannot refer to other files
        self.id = f"{path.name} sha256:{hashlib.sha256(content).hexdigest()[:16]}"
        self.threads = threads
        self.session = _open_session(content, path, device)
        metadata = self.session.get_modelmeta().custom_metadata_map
        try:
            version = int(metadata["format_version"])
            if version <= FORMAT_VERSION:
                self.classes: tuple[str, ...] = tuple(json.loads(metadata["classes"]))
                self.thresholds = Thresholds(**json.loads(metadata["thresholds"]))
                self.training_records: tuple[str, ...] = tuple(
                    json.loads(metadata["training_records"])
                )
                findings = json.loads(metadata["findings"]) if version > 1 else ["AF"]
        except (KeyError, TypeError, ValueError):
            raise EcgnetError(
                f"{path} lacks ecgnet's metadata. Give a file that `ecgnet export` wrote."
            ) from None
        if version > FORMAT_VERSION:
            raise EcgnetError(f"{path} has the newer format version {version}. Upgrade ecgnet.")
        self.planes: int = self.session.get_inputs()[0].shape[1]
        outputs = {output.name for output in self.session.get_outputs()}
        self.has_context = "verdict" in outputs
        self.findings: tuple[str, ...] = tuple(findings) if self.has_context else ()
        self.detector_outputs = [name for name in Regions._fields if name in outputs]
        views = {each.name: each for each in self.session.get_overridable_initializers()}
        self.view_size: int = views["views"].shape[3] if self.has_context else 0

    @property
    def rhythms(self) -> tuple[str, ...]:
        """The rhythms that this model can tell."""
        known = set(self.findings)
        if "rhythms" in self.detector_outputs:  # without it, VF and a standstill look like noise
            known |= {"VT", "VF", "asystole"} | ({"SVT"} if "SVEB" in self.classes else set())
        return tuple(name for name in RHYTHMS if name in known)

    def detect(self, signal: Floats) -> Regions:
        """Read a preprocessed signal of shape (planes, samples)."""
        outputs = self.session.run(self.detector_outputs, {"signal": signal[None]})
        return Regions(*(output[0] for output in outputs))

    def classify(self, views: Floats, intervals: Floats) -> Floats:
        """Map views (N, leads, view size) and RR intervals (N,) to the context network's logits."""
        views = views[..., : self.view_size]
        count, leads, size = views.shape
        padded = -(-count // SPAN) * SPAN
        inputs = {
            "signal": np.zeros((1, self.planes, BLOCK), np.float32),
            "views": np.zeros((1, leads, padded, size), np.float32),
            "intervals": np.zeros((1, padded), np.float32),
        }
        inputs["views"][0, :, :count] = views.transpose(1, 0, 2)
        inputs["intervals"][0, :count] = intervals
        return self.session.run(["verdict"], inputs)[0][0, :count]


def _open_session(content: bytes, path: Path, device: str) -> onnxruntime.InferenceSession:
    if device not in ("auto", "cpu", "cuda"):
        raise EcgnetError(f"The device must be auto, cpu or cuda, not {device!r}.")
    cuda = device != "cpu" and _CUDA in onnxruntime.get_available_providers()
    if device == "cuda" and not cuda:
        raise EcgnetError(_CUDA_ADVICE)
    if cuda and hasattr(onnxruntime, "preload_dlls"):
        onnxruntime.preload_dlls()  # finds the CUDA libraries that pip installed
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # whole pieces run side by side instead, which scales better
    options.log_severity_level = 3
    try:
        session = onnxruntime.InferenceSession(content, options, [_CUDA, _CPU] if cuda else [_CPU])
    except Exception:  # ONNX Runtime's errors share no other base class
        raise EcgnetError(
            f"{path} is not an ONNX model that ONNX Runtime {onnxruntime.__version__} can load. "
            "A checkpoint must first be exported: ecgnet export checkpoint=FILE"
        ) from None
    if device == "cuda":
        if _CUDA not in session.get_providers():  # it fell back to the CPU without a word
            raise EcgnetError(_CUDA_ADVICE)
        session.disable_fallback()
    return session


def load_model(
    path: str | os.PathLike[str] | None = None, device: str = "auto", threads: int | None = None
) -> Model:
    """Return the model in an ONNX file, by default the bundled one. A file is loaded once."""
    file = BUNDLED if path is None else Path(path)
    if not file.is_file():
        raise EcgnetError(f"There is no model at {file}. Give the path of an .onnx file.")
    if threads is None:
        threads = min(usable_cores(), 4)  # each holds a piece in memory
    status = file.stat()
    return _load(file.resolve(), device, threads, (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=4)
def _load(path: Path, device: str, threads: int, _stamp: tuple[int, int]) -> Model:
    return Model(path, device, threads)
