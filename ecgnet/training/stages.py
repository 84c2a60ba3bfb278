"""From a run's config to its stages, each with its steps and the whole of its data settings."""

from copy import deepcopy
from typing import Any

from ecgnet.core.errors import EcgnetError

Config = dict[str, Any]


def inherit(base: Config, own: Config) -> Config:
    """Merge `own` into a copy of `base`, at every depth. None removes an entry; a list replaces."""
    merged = deepcopy(base)
    for key, value in own.items():
        if value is None:
            merged.pop(key, None)
        elif isinstance(value, dict):
            below = merged.get(key)
            merged[key] = inherit(below if isinstance(below, dict) else {}, value)
        else:
            merged[key] = deepcopy(value)
    return merged


def is_first_release(config: Config) -> bool:
    """Tell whether a stored config is of the kind whose stages have shares and inherit nothing."""
    return "nominal_steps" not in config


def planned_stages(config: Config) -> dict[str, Config]:
    """Return the stages that a resolved config runs, in order.

    Parameters
    ----------
    config
        A resolved `configs/train.yaml`, or the one that a run folder or a checkpoint stores.

    Returns
    -------
    dict
        Each stage by name, with the `steps` that it takes and with its `data` merged into the
        top-level `data`. Stages of no steps are left out, and so are folds that come last.
    """
    planned = {}
    for name, stage in config["stages"].items():
        # An experiment may hold settings for a stage that was not chosen, which has no `part`.
        if not stage or "part" not in stage:
            continue
        if steps := _steps(name, stage, config):
            base = {} if is_first_release(config) else config["data"]
            own = {key: value for key, value in stage.items() if key != "share"}
            planned[name] = own | {"steps": steps, "data": inherit(base, stage.get("data") or {})}
    while planned and is_fold(planned[next(reversed(planned))]):
        planned.popitem()
    return planned


def is_fold(stage: Config) -> bool:
    """Tell whether a planned stage trains a detector of its own, without some of the patients."""
    return "fold" in stage["data"]


def _steps(name: str, stage: Config, config: Config) -> int:
    """Return a stage's own steps, unless `trainer.max_steps` or a `share` rescales them."""
    max_steps = _amount("trainer.max_steps", config["trainer"]["max_steps"])
    if stage.get("share") is not None:
        steps = _amount(f"stages.{name}.share", stage["share"]) * max_steps
    else:
        own = _amount(f"stages.{name}.steps", stage.get("steps"))
        steps = own * max_steps / max(_amount("nominal_steps", config["nominal_steps"]), 1)
    return max(round(steps), 1) if steps else 0


def _amount(key: str, value: Any) -> float:
    if not isinstance(value, int | float) or not 0 <= value < float("inf"):
        raise EcgnetError(f"{key} is {value!r}. Give a number, 0 or more.")
    return value
