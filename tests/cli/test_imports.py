"""Asking for help, and importing the package, load no heavy library."""

import subprocess
import sys

import pytest
import typer.main

from purport.cli import app

HEAVY = {
    *("charset_normalizer", "ctranslate2", "dask", "distributed", "faster_whisper", "jinja2"),
    *("kaldi_io", "matplotlib", "num2words", "numpy", "pocketsphinx", "pycrfsuite", "pywrapfst"),
    *("rapidfuzz", "scipy", "sklearn", "sounddevice", "soundfile", "soxr", "vosk", "yaml"),
}
HELP = """
import contextlib, io, sys
from purport.cli import main

for command in sys.argv[1:]:
    sys.argv = ["purport", *command.split(), "--help"]
    with contextlib.redirect_stdout(io.StringIO()) as shown, contextlib.suppress(SystemExit):
        main()
    assert "Usage" in shown.getvalue(), command
"""


def commands(command, path=""):
    yield path
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}".strip())


def heavy_after(code, *arguments):
    program = f"{code}\nimport sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program, *arguments], text=True)
    return HEAVY & set(loaded.split())


def test_the_help_of_every_command_is_light():
    every = list(commands(typer.main.get_command(app)))
    assert {"", "understand", "lattice best-path"} < set(every)
    assert not heavy_after(HELP, *every)


def test_understanding_a_recording_loads_only_what_it_uses(home_folder, examples):
    code = "import sys, purport; purport.load(sys.argv[1]).understand(sys.argv[2])"
    loaded = heavy_after(code, home_folder, examples / "timer.wav")
    assert loaded <= {"numpy", "pocketsphinx", "rapidfuzz", "soundfile", "soxr"}


@pytest.mark.parametrize(("code", "heavy"), [("", False), ("purport.Lattice", True)])
def test_the_package_is_light_until_it_is_used(code, heavy):
    assert bool(heavy_after(f"import purport\n{code}")) == heavy
