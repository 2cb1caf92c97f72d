"""The README and the tutorial do what they show, and the links in the docs lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def without_figures(text):
    """Confidences and times may differ in the last digit from one machine to the next."""
    return re.sub(r"\d\.\d\d", "#", text).strip()


@pytest.fixture
def run(examples, tmp_path):
    (tmp_path / "examples").symlink_to(examples)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "encoding": "utf-8"}
    return lambda command, **more: subprocess.check_output(command, **options, **more)


@pytest.mark.parametrize(
    "name",
    [
        "README.md",
        "docs/guides/first-domain.md",
        "docs/reference/values.md",
        "docs/guides/refusal.md",
    ],
)
def test_the_commands_print_what_is_shown(name, run, tmp_path):
    for language, file in (("yaml", "timer.yaml"), ("jsonl", "dev.jsonl")):
        for content in blocks(ROOT / name, language)[:1]:
            (tmp_path / file).write_text(content)
    steps = re.split(r"^\$ ", "".join(blocks(ROOT / name, "console")), flags=re.MULTILINE)[1:]
    assert steps
    for command, _, shown in (step.partition("\n") for step in steps):
        printed = run(command, shell=True)
        assert not shown or without_figures(printed) == without_figures(shown)


def test_the_readmes_program_prints_its_comment(run):
    (program,) = blocks(ROOT / "README.md", "python")
    assert run([sys.executable, "-c", program]) == program.rpartition("# ")[2]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!http)([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
