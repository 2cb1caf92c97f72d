"""What of `docker/` runs with no Docker engine: the install step and the services' commands."""

import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import sysconfig
from contextlib import ExitStack
from importlib import metadata, util
from pathlib import Path

import pytest
import yaml

from benchmarks.serving import wait_until
from tests.conftest import ROOT, missing
from tests.models.freeze import MODELS
from tests.recipes.running import results, sentences, write_lines

SERVICES = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]


def build_context(folder):
    """Copy what `.dockerignore` lets through."""
    for name in re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.pyc"))
        else:
            shutil.copy(ROOT / name, folder / name)
    return folder


def dependencies_only(folder):
    """Lend this environment's packages, but not Purport, so that pip has nothing to download."""
    installed = {one.name.lower(): one.version for one in metadata.distributions()}
    for name, pin in re.findall(r"^(\S+)==([^\s;]+)", (ROOT / "constraints.txt").read_text(), re.M):
        if installed.get(name.lower(), pin) != pin:
            missing(f"{name} is not at its version in constraints.txt, which would need a download")
    folder.mkdir()
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if not re.match(r"purport|__editable__|pip\b|(asr|slu|recipes|integration)$", entry.name):
            (folder / entry.name).symlink_to(entry)
    return folder


@pytest.mark.slow
def test_the_images_install_step_gives_a_working_command(system_tool, examples, tmp_path):
    if not util.find_spec("ensurepip"):
        missing("this Python cannot make a virtual environment with pip")
    source, venv = build_context(tmp_path / "source"), tmp_path / "venv"
    (step,) = re.findall(r"^RUN sh (.*)", (ROOT / "docker/Dockerfile").read_text(), re.MULTILINE)
    places = {"/source": str(source), "/opt/purport": str(venv), "$EXTRAS": "dask,serve"}
    step = [
        re.sub("|".join(map(re.escape, places)), lambda m: places[m[0]], word)
        for word in shlex.split(step)
    ]
    env = os.environ | {
        "PYTHON": sys.executable,
        "PYTHONPATH": str(dependencies_only(tmp_path / "lent")),
        "PIP_NO_INDEX": "1",
        "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this one backwards: 0 turns isolation off
    }
    subprocess.run([system_tool("sh"), *step], env=env, cwd=tmp_path, check=True)
    shutil.rmtree(source)
    command = [venv / "bin/purport", "understand", examples / "timer.wav"]
    model = ["--model", MODELS / "format-1/model"]
    printed = subprocess.check_output([*command, *model], env=env, cwd=tmp_path, text=True)
    assert "set a timer for fifteen minutes" in printed
    (installed,) = venv.glob("lib/*/site-packages/purport/server")
    for file in (ROOT / "purport/server/openapi.yaml", *ROOT.glob("purport/server/page/*")):
        assert (installed / file.relative_to(ROOT / "purport/server")).exists()


@pytest.fixture
def commands():
    """Each service's command line, with free ports on loopback in place of the scheduler's."""
    services = {name: service for name, service in SERVICES.items() if name != "server"}
    assert not any("ports" in service for service in services.values())
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    return {
        name: [sys.executable, "-m"]
        + [
            word.replace("scheduler:8786", address).replace("scheduler:8787", "127.0.0.1:0")
            for word in (*service["entrypoint"], *service.get("command", ()))
        ]
        for name, service in services.items()
    }


def test_the_compose_files_commands_run_a_recipe(commands, tmp_path):
    records = [r for split in ("train", "dev", "test") for r in sentences(8, partition=split)]
    data, out = write_lines(tmp_path / "doors.jsonl", records), tmp_path / "out"
    env = os.environ | {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
    with ExitStack() as cluster:
        for name in ("scheduler", "worker"):
            process = cluster.enter_context(subprocess.Popen(commands[name], cwd=tmp_path, env=env))
            cluster.callback(process.terminate)
        arguments = ["custom", "--data", data, "--out", out, "--decoder", "cascade"]
        subprocess.run([*commands["recipe"], *arguments], env=env, check=True, timeout=300)
    assert results(out)["headline"]["test"]["intent_accuracy"] == 1


def test_the_server_service_starts_and_passes_its_health_check(home_folder, tmp_path):
    service = SERVICES["server"]
    assert "default" not in service["networks"]
    (tmp_path / "token").write_text("open-sesame")
    (tmp_path / "model").symlink_to(home_folder)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        places = {
            "/work": str(tmp_path),
            "0.0.0.0": "127.0.0.1",
            "2700": str(probe.getsockname()[1]),
        }

    def here(words):
        return [re.sub("|".join(map(re.escape, places)), lambda m: places[m[0]], w) for w in words]

    def is_healthy():
        check = [sys.executable, *here(service["healthcheck"]["test"][2:])]
        return subprocess.run(check, capture_output=True).returncode == 0

    flags = re.fullmatch(r"\$\{\w+:-(.*)}", service["command"])[1].split()
    assert not is_healthy()
    with ExitStack() as stack:
        command = [sys.executable, "-m", *here([*service["entrypoint"], *flags])]
        stack.callback(stack.enter_context(subprocess.Popen(command, cwd=ROOT)).terminate)
        wait_until(is_healthy)
