"""Writes that the kernel fails part of the way through."""

import re

import pytest

import purport
from asr.formats import lattice_writer
from asr.lattice import Lattice
from integration.model import TrainedModel
from recipes.runner.store import Store
from tests.faults.disk import contents, files_up_to
from tests.models.freeze import MODELS
from tests.recipes.running import run, sentences, write_lines

DEV = MODELS / "format-1" / "dev.jsonl"


def fails_and_changes_nothing(folder, size, named, write):
    before = contents(folder)
    message = rf"^{re.escape(str(named))}: cannot be written \(File too large\)"
    with pytest.raises(purport.OutputError, match=message), files_up_to(size):
        write()
    assert contents(folder) == before


@pytest.mark.parametrize("size", [0, 100, 5000, 50_000])
def test_a_model_stays(old_model, size):
    (old_model / "notes.txt").write_text("mine " * 20_000)
    model = purport.load(old_model)
    fails_and_changes_nothing(old_model.parent, size, old_model, lambda: model.save(old_model))


@pytest.mark.parametrize(("word", "named"), [("go", "out.ark"), ("o" * 999, "out.ark.words.txt")])
def test_an_archive_stays_with_its_own_table(tmp_path, word, named):
    def write(*words):
        with lattice_writer(tmp_path / "out.ark") as add:
            add("one", Lattice.from_words(words))

    write("stop")
    size = 50 if word == "go" else 500
    fails_and_changes_nothing(tmp_path, size, tmp_path / named, lambda: write(word))


@pytest.mark.parametrize("sweep", [False, True])
def test_an_evaluation_stays_whole_when_its_last_file_fails(old_model, tmp_path, sweep):
    def evaluate(decoder):
        purport.load(old_model).evaluate(DEV, out, decoders=[decoder], sweep=sweep)

    out = tmp_path / "out"
    evaluate("cascade")
    before = contents(out)
    with pytest.raises(purport.OutputError, match=r"(html|png): cannot be"), files_up_to(20_000):
        evaluate("nbest")
    assert contents(out) == before


def test_a_recipes_outputs_stay_and_the_run_resumes(tmp_path):
    def outputs():
        return {name: data for name, data in contents(out).items() if not name.startswith("cache")}

    records = [r for split in ("train", "dev", "test") for r in sentences(8, partition=split)]
    data, out = write_lines(tmp_path / "doors.jsonl", records), tmp_path / "out"
    run("custom", data, out, decoders=["cascade"])
    before = outputs()
    with pytest.raises(purport.OutputError, match=r"(html|png|svg): cannot"), files_up_to(20_000):
        run("custom", data, out, decoders=["nbest"])
    assert outputs() == before
    assert set(run("custom", data, out, decoders=["nbest"]).work) == {"score", "report"}
    assert outputs()["results.json"] != before["results.json"]


def test_the_cache_keeps_no_part_of_an_entry(old_model, tmp_path):
    store, model = Store(tmp_path / "cache"), TrainedModel.load(old_model)
    store.put_model(model)
    store.put("stage", "key", b"good")
    entry, models = tmp_path / "cache/stage/key.json.gz", tmp_path / "cache/models"
    fails_and_changes_nothing(tmp_path, 9, entry, lambda: store.put("stage", "key", b"x" * 99))
    fails_and_changes_nothing(tmp_path, 999, models, lambda: store.put_model(model))
