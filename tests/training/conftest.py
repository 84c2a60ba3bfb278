import pytest
from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

from ecgnet.cli.hydra import config_dir
from ecgnet.cli.main import main

TINY = [
    "experiment=smoke",
    "trainer.enable_progress_bar=false",
    "model.network.detector.backbone.widths=[16,16,16]",
    "model.network.context.width=8",
    "data.length=1024",
    "data.sources.simulated.patients=4",
    "threads=1",
]


@pytest.fixture(scope="session")
def resolved():
    """A function from overrides to the resolved config of a run."""

    def resolve(*overrides):
        with initialize_config_dir(str(config_dir()), version_base="1.3"):
            return OmegaConf.to_container(compose("train", list(overrides)), resolve=True)

    return resolve


@pytest.fixture(scope="session")
def tiny():
    """Arguments for a run that takes seconds."""
    return TINY


@pytest.fixture(scope="session")
def finished_arguments():
    """The arguments of the run in `finished`."""
    context = ["stages.context.share=0.8", "stages.context.data.reuse=40"]
    return [*TINY, *context, "stages.context.optimizer.lr=0.02", "trainer.max_steps=120"]


@pytest.fixture(scope="session")
def finished(tmp_path_factory, finished_arguments):
    """The folder of a small run of both stages, exported."""
    out = tmp_path_factory.mktemp("run")
    assert main(["train", *finished_arguments, f"out={out}"]) == 0
    return out
