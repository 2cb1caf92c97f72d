"""Where an encoder comes from, and what is said when it is not there."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys

import pytest

import purport
from slu.encoder import model as encoders
from slu.encoder.files import folder_of
from tests.conftest import ROOT


@pytest.fixture
def copy(minilm, tmp_path):
    """The encoder as a user's own folder."""
    source, folder = folder_of(minilm.source), tmp_path / "my encoder"
    folder.mkdir()
    shutil.copy(source / "tokenizer.json", folder)
    shutil.copy(source / minilm.source.network, folder / "model.onnx")
    return folder


def offline(*arguments, text="", **variables):
    command = [sys.executable, "-m", "purport", *map(str, arguments)]
    environment = os.environ | {"HF_HUB_OFFLINE": "1"} | variables
    return subprocess.run(
        command, cwd=ROOT, env=environment, input=text, capture_output=True, encoding="utf-8"
    )


def test_the_model_records_its_encoder_and_works_offline(folder):
    recorded = json.loads((folder / "encoder.json").read_text())
    assert (recorded["name"], len(recorded["revision"])) == ("Xenova/all-MiniLM-L6-v2", 40)
    done = offline("understand", "--text", "-", "--model", folder, text="how much cash remains")
    assert (done.returncode, "checkBalance" in done.stdout) == (0, True)


def test_an_empty_cache_offline_is_explained(folder, corpus, tmp_path):
    cache = {"HF_HUB_CACHE": str(tmp_path / "empty")}
    loading = offline("understand", "--text", "-", "--model", folder, text="hello", **cache)
    training = offline("train", corpus, "--encoder", "minilm", "--out", tmp_path / "m", **cache)
    for done, remedy in ((loading, "PURPORT_ENCODER"), (training, "--encoder DIR")):
        said = " ".join(done.stderr.split())
        assert done.returncode and "not in the cache" in said and remedy in said
        assert "Traceback" not in said and "damaged" not in said


def test_a_folder_that_moves_or_changes_is_noticed(copy, corpus, tmp_path, monkeypatch):
    def load():
        encoders._shared.cache_clear()  # as in a new process
        return purport.load(tmp_path / "model")

    purport.train(corpus, tmp_path / "model", encoder=copy).close()
    moved = copy.rename(tmp_path / "moved")
    with pytest.raises(purport.ModelError, match=r"my encoder: the model's encoder is missing"):
        load()
    monkeypatch.setenv("PURPORT_ENCODER", str(moved))
    with load() as model:
        assert model.understand_text("how much cash remains").intent.name == "checkBalance"
    with (moved.rename(copy) / "tokenizer.json").open("a") as stream:
        stream.write(" ")
    with pytest.raises(purport.ModelError, match="has changed since"):
        load()


@pytest.mark.parametrize("name", ["model.onnx", "tokenizer.json"])
def test_a_damaged_or_missing_file_is_named(copy, corpus, name):
    (copy / name).write_bytes((copy / name).read_bytes()[:1000])
    with pytest.raises(purport.ModelError, match=f"{name}: is not part of a text encoder"):
        purport.train(corpus, encoder=copy)
    (copy / name).unlink()
    with pytest.raises(purport.ModelError, match="not the folder of a text encoder"):
        purport.train(corpus, encoder=copy)


@pytest.mark.parametrize("name", ["minlm", "", "/no/such/folder", "./absent"])
def test_a_wrong_name_is_explained(corpus, name):
    with pytest.raises(purport.UsageError, match=r"there is no encoder .* Give minilm"):
        purport.train(corpus, encoder=name)


def test_a_missing_library_names_the_extra(corpus, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda n: n != "tokenizers" and find(n))
    with pytest.raises(purport.UsageError, match=r"needs tokenizers.*purport\[encoder\]"):
        purport.train(corpus, encoder="minilm")
