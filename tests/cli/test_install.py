"""The package as users install it, away from the source tree."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.cli.running import purport, results
from tests.conftest import ROOT

SOURCES = ("purport", "recipes", "integration", "asr", "slu", "purport_base")
TIMER = """
intents: {setTimer: ["set a timer for {minutes} minutes"]}
slots: {minutes: {5: [five], 15: [fifteen], 50: [fifty]}}
"""


def pip(*arguments):
    options = ("--quiet", "--no-deps", "--no-index", "--no-build-isolation")
    subprocess.run([sys.executable, "-m", "pip", *map(str, arguments), *options], check=True)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_trains_and_understands(origin, examples, system_tool, tmp_path):
    source, site, work = (tmp_path / name for name in ("source", "site", "work"))
    for name in SOURCES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    if origin == "wheel":
        pip("wheel", source, "--wheel-dir", tmp_path)
        pip("install", *tmp_path.glob("*.whl"), "--target", site)
    else:
        git = [
            system_tool("git"),
            "-C",
            source,
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.org",
        ]
        for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "Test", "--no-gpg-sign"]):
            subprocess.run([*git, *step], check=True)
        pip("install", f"git+{source.as_uri()}", "--target", site)

    def files(root):
        found = (path for name in SOURCES for path in (root / name).rglob("*.*"))
        return {path.relative_to(root) for path in found if path.suffix != ".pyc"}

    assert files(site) == files(source)
    assert (site / "bin" / "purport").exists()
    work.mkdir()
    env = os.environ | {"PYTHONPATH": str(site)}
    (work / "timer.yaml").write_text(TIMER)
    purport("train", "timer.yaml", "--out", "model", cwd=work, env=env)
    done = purport(
        "understand", examples / "timer.wav", "--model", "model", "--json", cwd=work, env=env
    )
    assert results(done)[0]["concepts"][0]["value"] == "15"
