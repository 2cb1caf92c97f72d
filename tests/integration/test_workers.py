"""A batch goes on past an input that kills its process."""

import logging
import os
import resource
from functools import partial

import pytest

from asr.audio import read_audio
from asr.utterance import Failure, Recording
from integration.labelled import Labelled
from integration.model import TrainedModel
from integration.pipeline import Pipeline, Typed
from integration.workers import run_batch
from slu.example import Example


def crash(test_process):
    """Die as native code does, with no exception to catch."""
    assert os.getpid() != test_process, "this would have ended the whole batch"
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.abort()


def process_id(pipeline, item):
    return os.getpid()


def warn(pipeline, item):
    logging.getLogger("purport").warning("mind the gap")


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_crash_fails_one_input(jobs, home_folder, examples):
    timer = Recording("timer", partial(read_audio, examples / "timer.wav"))
    items = [timer, Recording("fatal", partial(crash, os.getpid())), timer]
    pipeline = Pipeline(TrainedModel.load(home_folder), "pocketsphinx")
    before, failure, after = run_batch(pipeline, Pipeline.understand, items, jobs)
    assert before.text == after.text == "set a timer for fifteen minutes"
    assert isinstance(failure, Failure)
    assert failure.error.startswith("fatal: A worker process stopped.")


def test_one_job_starts_a_worker_only_for_audio_that_is_not_last():
    audio, text = Recording("audio", partial(crash, 0)), Typed("text", "stop")
    labelled = Labelled(audio, Example(("stop",)))

    def here(*items):
        found = run_batch(Pipeline(None, "pocketsphinx"), process_id, items)
        return [process == os.getpid() for process in found]

    assert here(audio) == [True]
    assert here(text, text, audio) == [True, True, True]
    assert here(text, labelled, audio) == [True, False, False]


def test_a_workers_warning_is_given_once(caplog):
    items = [Typed(str(number), "stop") for number in range(3)]
    with caplog.at_level(logging.WARNING, "purport"):
        assert list(run_batch(Pipeline(None, "pocketsphinx"), warn, items, 2)) == [None] * 3
    assert caplog.messages == ["mind the gap"]
