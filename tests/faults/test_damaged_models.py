import json
import random
import re

import pytest

import purport
from tests.faults.disk import contents

SENTENCE = "make the lounge light red"


@pytest.fixture
def model(old_model):
    """The same model as it is saved today."""
    purport.load(old_model).save(old_model)
    return old_model


def each_damage(folder, alter):
    """Damage one file at a time, in each way, and yield its name."""
    for path in sorted(folder.rglob("*.*")):
        whole = path.read_bytes()
        for data in (None, b"", whole[: len(whole) // 2], bytes(len(whole)), *alter(path, whole)):
            path.unlink() if data is None else path.write_bytes(data)
            yield path.relative_to(folder).as_posix()
        path.write_bytes(whole)


def test_any_change_to_any_file_is_named(model):
    def alter(path, whole):
        if path.name == "manifest.json":
            return [whole.replace(b'"engine"', b'"engime"'), whole.replace(b'"format"', b'"x"')]
        places = random.Random(0).sample(range(len(whole)), 5)
        return [whole[:n] + bytes([whole[n] ^ 1]) + whole[n + 1 :] for n in places]

    for name in each_damage(model, alter):
        with pytest.raises(purport.ModelError, match=rf"is damaged \({re.escape(name)} .*train it"):
            purport.load(model)
    assert purport.load(model).understand_text(SENTENCE).accepted


def test_a_model_without_checksums_names_a_file_that_does_not_parse(old_model):
    for name in each_damage(old_model, lambda *_: []):
        with pytest.raises(purport.ModelError, match=rf"is damaged \({re.escape(name)}"):
            purport.load(old_model)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("tuning.json", '"default": "nbest"', '"default": "mbest"'),
        ("tuning.json", '"tagger": 1.0', '"tagger": NaN'),
        ("domain.json", '"crf"', '"cfr"'),
        ("schema.json", '"frames"', '"flames"'),
        ("concepts.json", '"labels": [', '"labels": ["extra", '),
        ("tagger/features.json", '"tags": [', '"tags": ["B-extra", '),
        ("manifest.json", '"format_version": 1', '"format_version": "1"'),
    ],
)
def test_a_model_without_checksums_fails_on_loading_and_not_later(old_model, name, old, new):
    (path := old_model / name).write_text(path.read_text().replace(old, new))
    with pytest.raises(purport.ModelError, match="is damaged"):
        purport.load(old_model)


def test_a_newer_format_is_not_taken_for_damage(model):
    (model / "manifest.json").write_text('{"format": "purport-model", "format_version": 99}')
    (model / "schema.json").unlink()
    with pytest.raises(purport.ModelError, match=r"has format 99, .* Upgrade Purport"):
        purport.load(model)


def test_another_programs_folder_is_neither_loaded_nor_replaced(model, tmp_path):
    (tmp_path / "manifest.json").write_text('{"name": "a web app"}')
    with pytest.raises(purport.ModelError, match="not a Purport model"):
        purport.load(tmp_path)
    with pytest.raises(purport.OutputError, match="not a Purport model"):
        purport.load(model).save(tmp_path)


def test_a_model_with_a_damaged_manifest_can_be_replaced(model):
    loaded, before = purport.load(model), contents(model)
    (model / "manifest.json").write_text("")
    loaded.save(model)
    assert contents(model) == before


def test_the_users_files_and_windows_line_endings_are_no_damage(model):
    for path in model.rglob("*.json"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    (model / "notes").mkdir()
    mine = [model / name for name in ("todo.txt", "notes/old.json", "tagger/why.txt")]
    for text in ("first", "second"):
        for path in mine:
            path.write_text(text)
        purport.load(model).save(model)
        assert [path.read_text() for path in mine] == [text] * 3


def test_a_file_of_the_previous_model_is_not_kept_as_the_users(model):
    loaded, manifest = purport.load(model), json.loads((model / "manifest.json").read_text())
    (model / "part.json").write_text("{}")
    manifest["checksums"]["part.json"] = "a3a6bf43"
    (model / "manifest.json").write_text(json.dumps(manifest))
    loaded.save(model)
    assert not (model / "part.json").exists()
