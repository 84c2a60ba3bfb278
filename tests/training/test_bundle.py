"""The trainable weights that ship with the package."""

import pytest

from ecgnet.cli.main import main
from ecgnet.inference.session import load_model
from ecgnet.training.checkpoints import load_checkpoint, read_checkpoint


def test_a_bundle_is_small_names_no_folder_and_keeps_its_thresholds(finished, tmp_path):
    whole, out = finished / "context" / "last.ckpt", tmp_path / "mine.onnx"
    main(["export", f"checkpoint={whole}", f"out={out}", "bundle=true", "+thresholds.p=0.31"])
    small = tmp_path / "mine.ckpt"
    assert read_checkpoint(small).keys() == {"state_dict", "ecgnet"}
    assert str(finished).encode() in whole.read_bytes()
    assert str(finished).encode() not in small.read_bytes()
    assert load_checkpoint(small).config["model"]["thresholds"]["p"] == 0.31
    assert load_model(out).thresholds.p == 0.31


def test_a_bundle_never_replaces_the_checkpoint_of_a_run(finished):
    whole = finished / "context" / "last.ckpt"
    with pytest.raises(SystemExit, match="overwrite its checkpoint"):
        main(["export", f"checkpoint={whole}", f"out={whole.with_suffix('.onnx')}", "bundle=true"])
