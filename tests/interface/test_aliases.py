"""Each released name that has moved gives today's object, and the code uses none of them."""

import pickle
import re
import subprocess
import sys

import pytest

from purport_base.aliases import ALIASES, resolve
from tests.conftest import ROOT
from tests.interface.freeze import PACKAGES


@pytest.mark.parametrize(("released", "current"), ALIASES.items())
def test_a_released_name_is_todays_object(released, current):
    module = released.partition(":")[0]
    assert resolve(released) is resolve(module + current if current[0] == ":" else current)


def test_a_program_that_knows_only_the_released_names_runs():
    program = """
import asr.sound.pcm, slu.network
from asr.second_pass import *
from integration.decoders import *
import asr.audio.reading.pcm
assert asr.sound.pcm is asr.audio.reading.pcm and slu.network.Network
assert Rehearing and Scene.reheard and REHEARD
"""
    subprocess.run([sys.executable, "-W", "error::ImportWarning", "-c", program], check=True)


@pytest.mark.parametrize(
    "name", ["slu.example:Concept", "slu.example:Record", "asr.utterance:Failure"]
)
def test_a_pickle_finds_its_classes(name):
    assert pickle.loads("c{}\n{}\n.".format(*name.split(":")).encode()) is resolve(name)


def test_the_source_imports_no_former_module():
    former = "|".join(re.escape(name) for name in ALIASES if ":" not in name)
    pattern = re.compile(rf"(from|import) ({former})\b")
    paths = (path for top in (*PACKAGES, "benchmarks") for path in (ROOT / top).rglob("*.py"))
    assert not [path for path in paths if pattern.search(path.read_text(encoding="utf-8"))]
