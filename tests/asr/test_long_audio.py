"""Recordings of many utterances, with the real PocketSphinx."""

import gc
import io
import os
import pickle
import threading
from pathlib import Path

import numpy as np
import pytest
import soundfile

import purport
from asr.audio import read_audio
from asr.audio.reading import spool
from integration.evaluation.decoding import run_trials
from integration.evaluation.labelled import read_labelled
from tests.asr.recordings import COMMANDS, RATE, joined, piped, printed, said, wav_bytes
from tests.cli.running import results

TIMER, LIGHT = COMMANDS.values()


@pytest.fixture(scope="module")
def talk(tmp_path_factory):
    """The path of 36 seconds with two commands, and when they start."""
    samples, starts = joined(2, "timer", 27, "kitchen-light", 3, noise=0.002)
    soundfile.write(path := tmp_path_factory.mktemp("long") / "talk.flac", samples, RATE)
    return path, starts


def test_each_utterance_has_a_result_with_times_from_the_start_of_the_file(home, talk, examples):
    path, starts = talk
    *found, after = home.understand_all([path, examples / "timer.wav"], jobs=2)
    assert [(r.id, r.recording, r.text, r.accepted) for r in found] == [
        ("talk-0001", "talk", TIMER, True),
        ("talk-0002", "talk", LIGHT, True),
    ]
    for result, start, name in zip(found, starts, COMMANDS, strict=True):
        alone = home.understand(examples / f"{name}.wav")
        assert result.slots == alone.slots
        for here, there in [(result, alone), (result.concepts[-1], alone.concepts[-1])]:
            assert (here.start, here.end) == pytest.approx(
                (start + there.start, start + there.end), abs=0.15
            )
    assert after.to_json() == home.understand(examples / "timer.wav").to_json()
    assert after.recording is None and "start" not in after.to_json()


def test_transcripts_and_lattices_of_piped_audio_are_cut_too(home_folder, talk, tmp_path):
    path, starts = talk
    out = tmp_path / "lattices.jsonl"
    options = ("--model", home_folder, "--json", "--lattice-out", out)
    done = piped("transcribe", "-", *options, data=path.read_bytes())
    first, second = results(done)
    assert (first["id"], second["recording"], second["text"]) == ("stdin-0001", "stdin", LIGHT)
    assert second["start"] == second["words"][0]["start"] == pytest.approx(starts[1], abs=0.3)
    with purport.load(home_folder) as model:
        again = list(model.understand_all(out))
    assert again[1].start == pytest.approx(second["start"], abs=0.011)


def test_cutting_can_be_forced_and_forbidden(home, tmp_path):
    soundfile.write(short := tmp_path / "two.wav", joined("timer", 2, "kitchen-light")[0], RATE)
    assert printed(home.understand_all(short)) == printed([home.understand(short)])
    assert [result.text for result in home.understand_all(short, cut=True)] == [TIMER, LIGHT]
    soundfile.write(long := tmp_path / "one.wav", joined(15, "timer", 15)[0], RATE)
    assert [(r.id, r.text) for r in home.understand_all(long, cut=False)] == [("one", TIMER)]


def test_labelled_data_is_never_cut(home, tmp_path):
    soundfile.write(tmp_path / "one.wav", joined(30, "timer")[0], RATE)
    (data := tmp_path / "test.jsonl").write_text('{"audio": "one.wav", "intent": "setTimer"}\n')
    (item,) = read_labelled(data, "test")
    (trial,) = run_trials(home._pipeline(), item, ["cascade"]).values()
    assert (trial.result.id, trial.result.recording, trial.result.text) == ("one", None, TIMER)


def test_a_long_recording_without_speech_still_has_its_line(home, tmp_path):
    soundfile.write(path := tmp_path / "quiet.wav", np.zeros(40 * 8000), 8000)
    assert [(r.id, r.reason) for r in home.understand_all(path)] == [("quiet", "no speech")]


def test_what_comes_before_damage_is_kept(home, tmp_path):
    samples = joined("timer", 40)[0]
    samples[-1] = np.nan
    soundfile.write(path := tmp_path / "bad.wav", samples, RATE, "FLOAT")
    result, failure = home.understand_all(path)
    assert result.text == TIMER
    assert failure.id == "bad" and "bad.wav: some samples are NaN" in failure.error


def test_audio_past_the_limits_is_refused_by_its_header(home, tmp_path):
    size = 25 * 3600 * 1000
    with (path := tmp_path / "days.wav").open("wb") as file:
        file.truncate(file.write(wav_bytes(np.zeros(0), 1000, "PCM_U8", promised=size)) + size)
    (failure,) = home.understand_all(path)
    assert "days.wav: this is longer than the limit of 24 hours" in failure.error
    with pytest.raises(purport.InputError, match=r"10 minutes for one utterance.*understand_all"):
        home.understand(path)


def test_a_named_pipe_is_read_once(home, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe.wav")
    threading.Thread(target=pipe.write_bytes, args=[wav_bytes(said("timer"))], daemon=True).start()
    assert [(result.id, result.text) for result in home.understand_all(pipe)] == [("pipe", TIMER)]


def test_a_long_pipe_is_kept_on_disk_for_as_long_as_it_is_needed(monkeypatch):
    monkeypatch.setattr(spool, "_IN_MEMORY", 1000)
    name = spool.spooled(io.BytesIO(wav_bytes(said("timer"))), "pipe")
    path = Path(name.encode().decode())  # by way of bytes, so as not to refer to it
    np.testing.assert_array_equal(
        read_audio(pickle.loads(pickle.dumps(name))).samples, said("timer")
    )
    assert path.exists()
    del name
    gc.collect()
    assert not path.exists()
