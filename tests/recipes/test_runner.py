import shutil
import subprocess
import sys

import pytest

import purport
from purport_base.errors import DataError, InputError, OutputError, UsageError
from recipes.runner import keys
from tests.recipes.running import (
    COMMAND,
    command,
    output_lines,
    products,
    results,
    run,
    wait_until,
)


def test_an_unchanged_run_redoes_nothing(speech):
    data, options, out = speech
    before = {path: path.stat().st_mtime_ns for path in out.rglob("*")}
    assert run("custom", data, out, **options).work == {}
    assert {path: path.stat().st_mtime_ns for path in out.rglob("*")} == before


def test_another_tagger_does_not_recognise_again(speech, tmp_path):
    data, options, out = speech
    shutil.copytree(out, tmp_path / "out")
    work = run("custom", data, tmp_path / "out", **options, tagger="ngram").work
    assert set(work) == {"train", "tune", "decode", "score", "report"}


def test_damaged_entries_are_made_again(speech, tmp_path):
    data, options, out = speech
    shutil.copytree(out, copy := tmp_path / "out")
    for pattern in ("recognise/*", "decode/*"):
        entry = min(copy.glob(f"cache/{pattern}"))
        entry.write_bytes(entry.read_bytes()[:-9])
    for arpa in copy.glob("cache/models/*/words.arpa"):
        arpa.write_text("")
    work = run("custom", data, copy, **options).work
    assert (work["train"], work["recognise"], work["tune"], work["decode"]) == (1, 1, 1, 3)
    assert products(copy) == products(out)


def test_a_killed_run_resumes_to_the_same_result(speech, tmp_path):
    data, options, expected = speech
    arguments = ["custom", "--data", data, "--out", tmp_path, "--domain", options["domain"]]
    arguments += ["--decoder", "cascade", "--decoder", "integrated"]
    with subprocess.Popen([*COMMAND, *map(str, arguments)]) as process:
        try:
            wait_until(lambda: any(tmp_path.glob("cache/recognise/*.gz")))
        finally:
            process.kill()
    kept = len(list(tmp_path.glob("cache/recognise/*.gz")))
    assert 0 < kept < 8
    work = run("custom", data, tmp_path, **options, jobs=2).work
    assert (work.get("train"), work["recognise"]) == (None, 8 - kept)
    assert products(tmp_path) == products(expected)


def test_only_what_depends_on_a_change_is_redone(manifest, tmp_path, monkeypatch):
    run("custom", manifest, out := tmp_path / "out")
    first = results(out)
    assert first["settings"]["decoders"] == ["cascade", "nbest"]
    assert list(first["conditions"]["test"]["systems"]) == ["cascade", "nbest"]
    assert purport.load(out / "model").understand_text("open the hall door").calibrated

    (out / "report.html").unlink()
    assert run("custom", manifest, out).work == {"score": 1, "report": 1}

    manifest.write_text(manifest.read_text().replace("number 59", "number sixty"))
    assert run("custom", manifest, out).work == {"decode": 10, "score": 1, "report": 1}
    assert results(out)["data_hash"] != first["data_hash"]
    assert [line["id"] for line in output_lines(out)] == [f"test{n}" for n in range(60)]

    # The training is done again, but its model is the same, so the later stages stand.
    monkeypatch.setitem(keys.code_digests(), "train", "edited")
    assert run("custom", manifest, out).work == {"train": 1}


def test_foreign_files_are_not_overwritten(manifest, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(OutputError, match=r"would overwrite report\.html"):
        run("custom", manifest, tmp_path)
    assert (tmp_path / "report.html").read_text() == "mine"
    assert not (tmp_path / "cache").exists()


def test_a_bad_recording_stops_the_run_and_is_named(speech, tmp_path):
    data, options, _ = speech
    shutil.copytree(data, copy := tmp_path / "data")
    (tmp_path / "bad.wav").write_text("not audio")
    lines = (copy / "wav.scp").read_text().splitlines()
    (copy / "wav.scp").write_text("\n".join([*lines[:-1], f"small-talk {tmp_path}/bad.wav\n"]))
    with pytest.raises(InputError, match=r"(?s)1 of 4 inputs failed.*bad\.wav"):
        run("custom", copy, tmp_path / "out", **options)


@pytest.mark.parametrize(
    ("name", "licence"),
    [
        ("coffee", "Apache-2.0"),
        ("dstc2", "GPL-3.0"),
        ("atis", "LDC"),
        ("snips", "CC0"),
        ("massive", "CC BY 4.0"),
    ],
)
def test_without_the_data_the_message_gives_source_and_licence(name, licence, tmp_path):
    for data in (tmp_path / "absent", tmp_path):
        with pytest.raises(DataError, match=f"https://github.com/.*{licence}"):
            run(name, data, tmp_path / "out")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"speak": True}, "does not take --speak"),
        ({"conditions": ["6 dB"]}, "no condition '6 dB'"),
        ({"decoders": ["best"]}, "no decoder"),
        ({"tagger": "best"}, "no tagger"),
        ({"limit": 0}, "--limit must be"),
        ({"folds": 3}, "split of its own"),
    ],
)
def test_wrong_options_are_refused(options, message, manifest, tmp_path):
    with pytest.raises(UsageError, match=message):
        run("custom", manifest, tmp_path / "out", **options)


def test_the_command_exits_2_on_wrong_usage(tmp_path):
    done = command("tea", "--data", tmp_path, "--out", tmp_path / "out")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("error: there is no recipe 'tea'")


def test_help_imports_nothing_heavy():
    check = "import sys, purport.cli; sys.exit(bool({'recipes', 'numpy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


@pytest.mark.parametrize("stage", keys._SOURCES)
def test_each_source_that_a_stage_hashes_is_there(stage):
    """A pattern that a moved file had left behind would keep stale results."""
    assert [glob for glob in keys._SOURCES[stage] if not any(keys._ROOT.glob(glob))] == []
