"""A spreadsheet through `train`, `tune`, `evaluate`, `sweep` and the `custom` recipe's reader."""

import json
import shutil

from integration.model import TrainedModel
from recipes.custom_splits import read_splits
from recipes.runner import Options
from tests.cli.running import purport
from tests.conftest import ROOT

TABLE = """\
Heating tests;;;;
Path;Transcript;Intent;Device;Reject
;Turn on the fan;SwitchOn;Fan;
;turn on the heater;switchOn;heater;
;turn on the porch light;switchOn;porch light;
;turn on the heater;;;yes
;what a lovely day it is;;;yes
"""
JOINT = ("--decoder", "joint")


def test_evaluate_and_sweep_count_false_accepts(heating, save, tmp_path):
    table = save(TABLE.encode("utf-16"))
    for command, name in (("evaluate", "results.json"), ("sweep", "sweep.json")):
        done = purport(command, heating, table, *JOINT, "--out", tmp_path / command)
        assert "false accepts" in done.stdout
        assert "word errors" not in done.stdout
        assert "1 rightly refused, 1 wrongly accepted" in done.stderr
        assert "warning" not in done.stderr
        stored = json.loads((tmp_path / command / name).read_text())
        joint = stored["conditions"]["labels.csv"]["systems"]["joint"]
        assert (joint["scores"]["frame_accuracy"], joint["scores"]["false_accept_rate"]) == (
            0.8,
            0.5,
        )
        assert (joint["decisions"]["understood"], joint["decisions"]["threshold"]) == (3, 0.5)
    assert (tmp_path / "sweep/sweep-rejection.png").exists()


def test_a_table_of_text_and_speech_trains_and_tunes(save, tmp_path):
    shutil.copy(ROOT / "examples/kitchen-light.wav", tmp_path)
    table = save(TABLE + ".\\kitchen-light.wav;turn on the kitchen light;switchOn;kitchen light;\n")
    purport("train", table, "--out", tmp_path / "model")
    done = purport("tune", tmp_path / "model", table, *JOINT)
    assert "5 for text and 1 for pocketsphinx" in done.stderr
    model = TrainedModel.load(tmp_path / "model")
    assert not model.text.knows("lovely")
    assert all("joint" in model.tuning(source).decoders for source in ("text", "pocketsphinx"))


def test_a_recipe_takes_a_tables_split(save, tmp_path):
    splits = read_splits(
        save("text,intent,split\na,x,Train\nb,y,val\nc,x,test\n"), Options(tmp_path)
    )
    assert {name: items[0].reference.words for name, items in splits.items()} == {
        "train": ("a",),
        "dev": ("b",),
        "test": ("c",),
    }
