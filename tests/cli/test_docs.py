"""The README and the manual do what they show, and their links lead somewhere."""

import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.conftest import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
GUIDES = sorted(ROOT.glob("docs/guides/*.md"))
DEMO_TRAINING = "purport train examples/home.yaml --out build/home"


def named(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def without_figures(text):
    """Confidences and times may differ in the last digit from one machine to the next."""
    return re.sub(r"\d\.\d\d", "#", text).strip()


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return str(listener.getsockname()[1])


@pytest.fixture
def shell(examples, tmp_path):
    """The options for a process in a folder like a user's."""
    (tmp_path / "examples").symlink_to(examples)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "no_proxy": "localhost"}
    return {"cwd": tmp_path, "env": environment, "encoding": "utf-8"}


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=named)
def test_the_commands_print_what_is_shown(
    page, shell, tmp_path, home_folder, hub_whisper, system_tool
):
    saved = re.findall(r'```\w+ title="(.*?)"\n(.*?)```', page.read_text("utf-8"), re.DOTALL)
    for name, content in saved:
        (tmp_path / name).write_text(content)
    session = "".join(blocks(page, "console")).replace("2700", free_port())
    if DEMO_TRAINING not in session:
        shutil.copytree(home_folder, tmp_path / "build/home")
    for size in re.findall(r"openai/whisper-(\w+)", session):
        hub_whisper(size)
    if "curl" in session:
        system_tool("curl")
    steps = re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]
    assert steps
    with ExitStack() as background:
        for command, _, shown in (step.partition("\n") for step in steps):
            if command.endswith("&"):
                process = subprocess.Popen(shlex.split(command[:-1]), **shell)
                background.callback(background.enter_context(process).terminate)
                continue
            printed = subprocess.check_output(command, shell=True, **shell)
            assert not shown or without_figures(printed) == without_figures(shown)


@pytest.mark.parametrize("page", GUIDES, ids=named)
def test_a_guide_opens_with_a_command_that_is_run(page):
    assert "```console\n$ " in page.read_text("utf-8").partition("\n## ")[0]


def test_the_readmes_program_prints_its_comment(shell):
    (program,) = blocks(ROOT / "README.md", "python")
    printed = subprocess.check_output([sys.executable, "-c", program], **shell)
    assert printed == program.rpartition("# ")[2]


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_links_lead_to_files_and_headings(page):
    prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\((?!http)([\w./-]*)#?([\w-]*)\)", prose):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_the_source_files_that_are_named_exist(page):
    packages = "|".join(path.parent.name for path in ROOT.glob("*/__init__.py"))
    paths = re.findall(rf"`((?:{packages}|docs)/[\w./-]*)`", page.read_text("utf-8"))
    assert [path for path in paths if not (ROOT / path).exists()] == []
