"""A batch runs side by side, and goes on past an input that kills its process."""

import logging
import os
import signal
from contextlib import closing
from functools import partial

import pytest

from asr.audio import read_audio
from asr.formats.utterance import Failure, Recording
from integration.batch.workers import run_batch
from integration.model import TrainedModel
from integration.pipeline import Pipeline
from integration.recognition.text_input import TextInput


def understand_or_crash(pipeline, item):
    """Die as native code does, with no exception to catch."""
    if item.id == "engine":
        pipeline.engine()._process.call(signal.raise_signal, signal.SIGKILL)
    if item.id == "worker":
        signal.raise_signal(signal.SIGKILL)
    return pipeline.understand(item)


def meet(pipeline, item):
    """Opening a named pipe waits until its other end is opened."""
    os.close(os.open(item.text, os.O_RDONLY if item.id == "reader" else os.O_WRONLY))
    return item.id


def warn(pipeline, item):
    logging.getLogger("purport").warning("mind the gap")


@pytest.mark.parametrize(("jobs", "victim"), [(1, "engine"), (2, "worker")])
def test_a_crash_fails_one_input(jobs, victim, home_folder, examples):
    load = partial(read_audio, examples / "timer.wav")
    items = [Recording(name, load) for name in ("before", victim, "after", "last")]
    with closing(Pipeline(TrainedModel.load(home_folder), "pocketsphinx")) as pipeline:
        before, failure, *later = run_batch(pipeline, understand_or_crash, items, jobs)
    assert {result.text for result in (before, *later)} == {"set a timer for fifteen minutes"}
    assert isinstance(failure, Failure)
    assert failure.error.startswith(f"{victim}: ")


def test_two_jobs_run_at_the_same_time(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    items = [TextInput(end, str(pipe)) for end in ("reader", "writer")]
    assert list(run_batch(Pipeline(None, "pocketsphinx"), meet, items, 2)) == ["reader", "writer"]


def test_a_workers_warning_is_given_once(caplog):
    items = [TextInput(str(number), "stop") for number in range(3)]
    with caplog.at_level(logging.WARNING, "purport"):
        assert list(run_batch(Pipeline(None, "pocketsphinx"), warn, items, 2)) == [None] * 3
    assert caplog.messages == ["mind the gap"]
