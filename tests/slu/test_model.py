"""Which tagger is trained by default, and what loading a model leaves until it is needed."""

import json
import shutil
import subprocess
import sys

import pytest

import purport
from integration.decoders.table import DECODERS
from purport_base.arpa import read_arpa
from slu.corpus.dataset import Dataset
from slu.corpus.example import Concept, Example
from slu.corpus.options import TrainingOptions
from slu.ngram.stored import StoredModel
from slu.taggers.choice import FEW_SENTENCES, default_tagger
from tests.models.freeze import MODELS
from tests.recipes.running import sentences, write_lines

MARKED = Example(("to", "rome"), None, (Concept("to", "rome", "rome", (1, 2)),))
UNMARKED = Example(("to", "rome"), None, (Concept("to", "rome"),))


@pytest.mark.parametrize(
    ("dataset", "options", "name"),
    [
        (Dataset((MARKED,) * FEW_SENTENCES), {}, "hmm-cfg"),
        (Dataset((MARKED,) * (FEW_SENTENCES + 1)), {}, "crf"),
        (Dataset((MARKED,), generated=True), {}, "crf"),
        (Dataset((MARKED, UNMARKED)), {}, "crf"),
        (Dataset((Example(("hello",), "greet"),)), {}, "crf"),
        (Dataset((MARKED,)), {"sigma": 3.0}, "crf"),
    ],
)
def test_the_default_tagger(dataset, options, name):
    assert default_tagger(dataset, TrainingOptions(**options))[0] == name


def test_train_says_what_it_picked_and_every_decoder_works_with_it(tmp_path):
    data, out = write_lines(tmp_path / "doors.jsonl", sentences(12)), tmp_path / "model"

    def train(*options):
        command = [sys.executable, "-m", "purport", "train", data, "--out", out, *options]
        said = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        return said, json.loads((out / "domain.json").read_text())["tagger"]

    said, name = train("--tagger", "chronus", "--order", "1")
    assert ("The tagger is" in said, name) == (False, "chronus")
    said, name = train()
    assert (said.count("The tagger is hmm-cfg, as"), name) == (1, "hmm-cfg")
    with purport.load(out) as model:
        for decoder in DECODERS:
            result = model.understand_text("close the attic door number 3", decoder=decoder)
            assert (result.intent.name, result.slots) == ("close", {"room": "attic"})


def test_a_stored_model_is_the_file_even_after_that_is_gone(home_folder, tmp_path):
    path = shutil.copy(home_folder / "symbols.arpa", tmp_path / "symbols.arpa")
    whole, stored = read_arpa(path), StoredModel(path)
    path.unlink()
    assert stored.vocabulary == whole.vocabulary
    assert (stored.log_probs, stored.backoffs) == (whole.log_probs, whole.backoffs)


def test_damage_to_a_part_shows_when_the_part_is_first_used(tmp_path):
    """Models of format 1 have no checksums to show it sooner."""
    folder = shutil.copytree(MODELS / "format-1" / "model", tmp_path / "model")
    path = folder / "symbols.arpa"
    path.write_text(path.read_text().replace("\\3-grams:\n", "\\3-grams:\nscribble\n"))
    with purport.load(folder) as model:
        assert model.understand_text("make the kitchen lights blue", decoder="nbest").accepted
        with pytest.raises(purport.ModelError, match=r"model is damaged \(symbols\.arpa:\d+: "):
            model.understand_text("make the kitchen lights blue", decoder="integrated")


def test_loading_imports_no_other_tagger(home_folder):
    program = "import sys, purport; purport.load(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", program, home_folder], text=True
    ).split()
    assert "slu.taggers.window.loglinear" in loaded
    others = ("slu.taggers.markov", "slu.taggers.combined", "slu.taggers.window.svm")
    assert not set(others) & set(loaded)
