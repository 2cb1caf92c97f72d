"""The benchmark command runs. Nothing here depends on how fast."""

import subprocess
import sys

import pytest

from benchmarks.lines import Line
from benchmarks.table import SUBJECTS
from benchmarks.timing import side_by_side
from tests.conftest import ROOT


def benchmarks(*arguments):
    command = [sys.executable, "-m", "benchmarks", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("subject", SUBJECTS)
def test_every_subject_gives_lines_at_a_tiny_size(shared, subject):
    done = benchmarks(subject, "--tiny", "--data", shared)
    assert done.returncode == 0, done.stderr
    header, _, *rows = (line.strip("| ").split(" | ") for line in done.stdout.splitlines())
    assert rows
    assert all(float(row[header.index("Ratio")]) >= 0 for row in rows)


def test_a_missing_corpus_and_a_wrong_name_are_explained(tmp_path):
    done = benchmarks("tagging", "--data", tmp_path)
    assert (done.returncode, "PURPORT_TEST_DATA" in done.stderr) == (1, True)
    done = benchmarks("taging")
    assert (done.returncode, "Choose from" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("target", "ending"),
    [
        ({"at_most": 1.5}, "at most 1.5 | yes |"),
        ({"at_most": 1.25}, "at most 1.25 | no |"),
        ({"at_least": 1.5}, "at least 1.5 | yes |"),
        ({"at_least": 2}, "at least 2 | no |"),
    ],
)
def test_a_row_tells_whether_the_target_is_met(target, ending):
    assert Line("a", "b", 3, 2, **target).row() == f"| a | b | 3 s | 2 s | 1.50 | {ending}"


def test_the_sides_take_turns_and_each_gets_its_median():
    spent, own = [], iter([1, 9, 2])
    seconds = side_by_side(
        lambda: spent.append(next(own)), lambda: spent.append(5), clock=lambda: sum(spent)
    )
    assert (spent, seconds) == ([1, 5, 5, 9, 2, 5], (2, 5))
