"""The recipes for few examples and refusal."""

import json

import pytest

import purport
from recipes.clinc150 import ClincStudy
from recipes.hint3 import Hint3Study
from recipes.refusal_study import Answer
from recipes.runner import Options
from recipes.table import run_recipe
from slu.corpus.options import TrainingOptions

ANSWERS = [
    Answer("a", "a", 0.95, True),
    Answer("a", "a", 0.05, False),
    Answer("a", "b", 0.65, True),
    Answer(None, "b", 0.35, False),
]


def test_the_figures_are_as_the_papers_define_them():
    clinc, hint3 = (kind(None, None).headline(ANSWERS) for kind in (ClincStudy, Hint3Study))
    assert list(clinc.values()) == pytest.approx([2 / 3, 2 / 3])
    assert list(hint3.values()) == pytest.approx([2 / 3, 1 / 3, 2 / 4])


def test_hint3_with_the_encoder_is_ahead_of_the_published_engines(shared, minilm, tmp_path):
    options = Options(tmp_path, training=TrainingOptions(encoder="minilm"))
    outcome = run_recipe("hint3", shared / "corpora" / "hint3", options)
    found = json.loads((tmp_path / "results.json").read_text())["conditions"]["test"]["headline"]
    assert found["all, at the best threshold"] > 0.713
    assert "Dialogflow, published" in outcome.tables


def test_clinc150_runs_each_condition_on_a_slice(shared, tmp_path):
    options = Options(tmp_path, limit=60, conditions=["dev", "test", "near"])
    run_recipe("clinc150", shared / "corpora" / "clinc150", options)
    found = json.loads((tmp_path / "results.json").read_text())["conditions"]
    assert list(found) == ["dev", "test", "near"]
    assert all(one["headline"]["accuracy"] > 0.1 for one in found.values())


@pytest.mark.parametrize(
    ("recipe", "files", "message"),
    [
        ("clinc150", {}, "no train_10.tsv"),
        ("clinc150", {"train_10.tsv": "text\tintent\nhi\ta\n", "data_full.json": "[]"}, "pairs"),
        ("hint3", {}, "no sofmattress_train.csv"),
        ("hint3", {"sofmattress_train.csv": "a,b\n1,2\n"}, "a sentence and a label"),
    ],
)
def test_wrong_data_is_explained(tmp_path, recipe, files, message):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(purport.DataError, match=message):
        run_recipe(recipe, tmp_path, Options(tmp_path / "out"))
