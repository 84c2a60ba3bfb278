"""The classes that have moved since a release, which stored configs name by their old paths."""

from typing import Any

MOVED = {
    "ecgnet.model.thesis.detector.ThesisDetector": "ecgnet.thesis.detector.ThesisDetector",
    "ecgnet.model.thesis.inception.InceptionBackbone": "ecgnet.thesis.inception.InceptionBackbone",
    "ecgnet.model.thesis.loss.ThesisLoss": "ecgnet.thesis.loss.ThesisLoss",
    "ecgnet.training.teaching.TaughtData": "ecgnet.training.self_training.SelfTrainingData",
    "ecgnet.training.thesis.ThesisData": "ecgnet.thesis.datamodule.ThesisData",
}


def with_current_targets(config: Any) -> Any:
    """Return a copy of a config in which every `_target_` names its class where that is now."""
    if isinstance(config, list):
        return [with_current_targets(each) for each in config]
    if not isinstance(config, dict):
        return config
    current = {key: with_current_targets(value) for key, value in config.items()}
    if moved := MOVED.get(str(config.get("_target_"))):
        current["_target_"] = moved
    return current
