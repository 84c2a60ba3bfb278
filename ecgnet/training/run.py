"""One training run: its folder, its stages in order, and the exported model."""

import itertools
import warnings
from pathlib import Path
from typing import Any

import lightning
import torch
from hydra.utils import instantiate
from lightning.pytorch.callbacks import ModelCheckpoint, TQDMProgressBar
from lightning.pytorch.utilities import rank_zero_only
from lightning.pytorch.utilities.exceptions import MisconfigurationException
from lightning.pytorch.utilities.warnings import PossibleUserWarning
from omegaconf import OmegaConf

from ecgnet.core.errors import EcgnetError
from ecgnet.model.network import Network
from ecgnet.training.checkpoints import load_checkpoint, read_checkpoint
from ecgnet.training.module import EcgModule
from ecgnet.training.throughput import Throughput

Config = dict[str, Any]


def train(config: Config) -> Path:
    """Run every stage of a resolved config, and return the last checkpoint."""
    out = Path(config["out"])
    # An experiment may hold settings for a stage that was not chosen, which then has no `part`.
    stages = {
        name: stage
        for name, stage in config["stages"].items()
        if stage and "part" in stage and stage["share"]
    }
    if not stages or config["trainer"]["max_steps"] < 1:
        raise EcgnetError("Nothing to train: give trainer.max_steps and a stage's share above 0.")
    if config["threads"]:
        torch.set_num_threads(config["threads"])
    lightning.seed_everything(config["seed"], verbose=False)
    network: Network = instantiate(config["model"]["network"], _convert_="all")
    trained, records = _start_from(Path(config["init"]), network) if config["init"] else ([], [])
    _open_folder(out, config)

    for name, stage in stages.items():
        data = instantiate(stage["data"], _convert_="all")
        data.prepare_data()  # which settles the records that the stage has
        trained = sorted({*trained, stage["part"]})
        records = sorted({*records, *data.records("train")})
        module = EcgModule(
            network,
            stage["part"],
            instantiate(stage["loss"], _convert_="all"),
            instantiate(stage["optimizer"], _partial_=True),
            {"config": config, "trained": trained, "training_records": records},
        )
        last = out / name / "last.ckpt"
        steps = max(round(stage["share"] * config["trainer"]["max_steps"]), 1)
        _fit(module, data, steps, last, config)
    return last


def _start_from(path: Path, network: Network) -> tuple[list[str], list[str]]:
    """Copy the trained parts of a checkpoint; return their names and the records they saw."""
    start = load_checkpoint(path, trust=[type(part).__module__ for part in network.modules()])
    parts = dict(start.network.named_children()).keys() & dict(network.named_children()).keys()
    try:
        for part in parts:
            network.get_submodule(part).load_state_dict(
                start.network.get_submodule(part).state_dict()
            )
    except RuntimeError:
        raise EcgnetError(
            f"{path} holds a network of another shape. Use the model config of its run."
        ) from None
    return list(parts), start.training_records


@rank_zero_only
def _open_folder(out: Path, config: Config) -> None:
    """Check that a run to resume is this one, or else move an earlier run out of the way."""
    stored = out / "config.yaml"
    if config["resume"]:
        if not stored.exists():
            raise EcgnetError(
                f"There is no run to resume in {out}. Check out=, or drop resume=true."
            )
        before: Any = OmegaConf.to_container(OmegaConf.load(stored))
        changed = [key for key in ("model", "split", "seed") if before[key] != config[key]]
        if changed:
            raise EcgnetError(
                f"The run in {out} has another {' and '.join(changed)}. "
                "Repeat its command with resume=true."
            )
    elif stored.exists():
        names = (out / f"earlier-{number}" for number in itertools.count(1))
        aside = next(name for name in names if not name.exists())
        aside.mkdir()
        for name in {*OmegaConf.load(stored).stages, "model.onnx", stored.name}:
            if (out / name).exists():
                (out / name).rename(aside / name)
        print(f"An earlier run was in {out}; it is now in {aside}.")
    out.mkdir(parents=True, exist_ok=True)
    OmegaConf.save(config, stored)


def _fit(
    module: EcgModule, data: lightning.LightningDataModule, steps: int, last: Path, config: Config
) -> None:
    lightning.seed_everything(config["seed"], verbose=False)
    resume = config["resume"] and last.exists()
    if resume and (stored := read_checkpoint(last))["global_step"] >= steps:
        module.load_state_dict(stored["state_dict"])
        return
    saving: Config = {
        "dirpath": last.parent,
        "enable_version_counter": False,
        "save_on_train_epoch_end": True,
    }
    callbacks = [
        Throughput(),
        ModelCheckpoint(filename="best", monitor="val/loss", **saving),
        ModelCheckpoint(filename="last", **saving),
    ]
    if config["trainer"]["enable_progress_bar"]:
        callbacks.append(TQDMProgressBar(refresh_rate=10))
    loggers = [
        instantiate(logger, save_dir=str(last.parent)) for logger in config["logger"].values()
    ]
    try:
        trainer = instantiate(config["trainer"], _partial_=True)(
            max_steps=steps, callbacks=callbacks, logger=loggers, use_distributed_sampler=False
        )
    except (MisconfigurationException, TypeError, ValueError) as error:
        raise EcgnetError(
            f"Lightning refuses the trainer's settings: {error} Change them, or use trainer=cpu."
        ) from None
    with warnings.catch_warnings():
        # Advice that does not apply: few workers and a frozen part are chosen, a resumed run's
        # folder is in use and its stored epoch ends again without validation, and the last is
        # about Lightning's own use of PyTorch.
        warnings.simplefilter("ignore", PossibleUserWarning)
        warnings.filterwarnings("ignore", "Checkpoint directory .* exists and is not empty")
        warnings.filterwarnings("ignore", ".*could not find the monitored key")
        warnings.filterwarnings("ignore", ".*LeafSpec.* is deprecated")
        trainer.fit(module, datamodule=data, ckpt_path=last if resume else None, weights_only=True)
    trainer.strategy.barrier()
