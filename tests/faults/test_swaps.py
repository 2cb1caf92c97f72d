"""A signal at each step of a replacement."""

import itertools
import shutil
import signal
import subprocess
import sys

import pytest

import purport
from purport_base import staging
from purport_base.atomic import recover, replacing, write_text
from purport_base.errors import OutputError
from tests.conftest import ROOT
from tests.faults.disk import contents
from tests.faults.writer import write_results
from tests.formats.reading import texts


@pytest.mark.parametrize("swap", ["exchange", "rename"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_at_any_step_leaves_all_old_or_all_new(tmp_path, number, swap):
    for text in ("old", "new"):
        write_results(tmp_path / text, text)
    old, new, out = contents(tmp_path / "old"), contents(tmp_path / "new"), tmp_path / "out"
    gapless = swap == "exchange" and staging.exchange(tmp_path / "old", tmp_path / "new")
    command = [sys.executable, "-m", "tests.faults.writer", out, str(int(number)), swap]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    outcomes = []
    with subprocess.Popen(command, cwd=ROOT, text=True, **pipes) as writer:
        for step in itertools.count():
            shutil.rmtree(out, ignore_errors=True)
            write_results(out, "old")
            print(step, file=writer.stdin, flush=True)
            if not (status := int(writer.stdout.readline())):
                break
            assert status == (130 if number == signal.SIGINT else -number)
            if number == signal.SIGINT:
                assert contents(out, hidden=False) in (old, new)
            if gapless or (out / "model").exists():
                assert set(contents(out / "model").values()) in ({b"old"}, {b"new"})
            recover(out / "model")
            assert contents(out) in (old, new)
            outcomes.append(contents(out) == new)
    assert outcomes == sorted(outcomes) and set(outcomes) == {False, True}


def test_a_model_that_was_killed_between_two_renames_loads(old_model):
    program = f"""
import os, sys, purport
from purport_base import staging
staging.exchange = lambda *_: False
model = purport.load({str(old_model)!r})
gap = lambda event: event == "os.rename" and not os.path.exists({str(old_model)!r})
sys.addaudithook(lambda event, _: gap(event) and os.kill(os.getpid(), 9))
model.save({str(old_model)!r})
"""
    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT).returncode == -9
    assert not old_model.exists()
    assert purport.load(old_model).understand_text("make the lounge light red").accepted
    assert list(old_model.parent.iterdir()) == [old_model]


@pytest.mark.parametrize("name", ["out.ark", "out.ark.words.txt"])
def test_an_archive_is_never_read_with_the_table_of_another(tmp_path, name):
    program = f"""
import os, sys
from asr.formats import lattice_writer
from asr.lattice import Lattice
def write(*words):
    with lattice_writer({str(tmp_path / "out.ark")!r}) as add:
        add("one", Lattice.from_words(words))
write("old", "words")
move = lambda event, arguments: event == "os.rename" and str(arguments[1]).endswith({name!r})
sys.addaudithook(lambda *call: move(*call) and os.kill(os.getpid(), 9))
write("new")
"""
    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT).returncode == -9
    assert texts(tmp_path / "out.ark") == [("one", "new")]


def test_the_files_of_a_living_writer_are_not_leftovers(tmp_path):
    program = "import sys, pathlib, purport_base.atomic as a; a.recover(pathlib.Path(sys.argv[1]))"
    with replacing(tmp_path / "slow") as staged:
        staged.write_text("slow")
        subprocess.run([sys.executable, "-c", program, tmp_path / "slow"], cwd=ROOT, check=True)
        write_text(tmp_path / "quick", "quick")
    assert contents(tmp_path) == {"slow": b"slow", "quick": b"quick"}


def test_a_folder_in_a_files_place_stops_the_whole_set(tmp_path):
    write_results(tmp_path, "old")
    (tmp_path / "results.json").unlink()
    (tmp_path / "results.json").mkdir()
    before = contents(tmp_path)
    with pytest.raises(OutputError, match=r"results\.json is a folder"):
        write_results(tmp_path, "new")
    assert contents(tmp_path) == before
