import ctypes.util
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import soxr

from asr.audio.live.capture import from_microphone
from purport import InputError
from tests.asr.recordings import COMMANDS, RATE, joined, pcm, piped, said, wav_bytes
from tests.cli.running import results
from tests.conftest import missing

TIMER, LIGHT = COMMANDS.values()


def test_a_streamed_wav_gives_what_the_file_does(home, home_folder, tmp_path):
    mono = soxr.resample(joined("timer", 1.5, "kitchen-light")[0], RATE, 48_000)
    data = wav_bytes(np.stack([mono, mono], axis=1), 48_000, "PCM_24", promised=0)
    (path := tmp_path / "stdin.wav").write_bytes(data)
    found = results(piped("listen", "--model", home_folder, "--json", data=data))
    assert found == [result.to_json() for result in home.understand_all(path, cut=True)]
    assert [result["text"] for result in found] == [TIMER, LIGHT]


def listening(model, *options, **settings):
    return subprocess.Popen(
        [sys.executable, "-m", "purport", "listen", "--model", model, "--rate", "16000", *options],
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **settings,
    )


def test_ctrl_c_finishes_the_utterance_under_way(home_folder):
    with listening(home_folder, "--json", "--partials", stdin=subprocess.PIPE) as process:
        process.stdin.write(pcm(joined("timer", 0.5)[0]))
        process.stdin.flush()  # and it stays open, with no pause long enough to end the utterance
        lines = map(json.loads, process.stdout)
        assert {"id": "stdin-0001", "partial": TIMER} in lines
        process.send_signal(signal.SIGINT)
        *_, result = lines
        assert process.wait() == 130
    assert (result["id"], result["text"], result["accepted"]) == ("stdin-0001", TIMER, True)


def test_a_device_is_recorded_through_portaudio(home_folder, tmp_path):
    """The device is ALSA's file plug-in, which plays a file to whoever records from it."""
    if not (ctypes.util.find_library("portaudio") and ctypes.util.find_library("asound")):
        missing("PortAudio and ALSA are not installed")
    (sound := tmp_path / "sound.raw").write_bytes(pcm(joined(1, "timer", 3)[0]))
    device = f'type file; slave.pcm null; file "/dev/null"; infile "{sound}"; format raw'
    (tmp_path / ".asoundrc").write_text(f"pcm.!default {{ {device} }}")
    env = os.environ | {"HOME": str(tmp_path)}
    with listening(home_folder, stdin=subprocess.DEVNULL, env=env) as process:
        first = process.stdout.readline().decode()
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    assert first.startswith("microphone-0001 (1.") and first.endswith(f' s): "{TIMER}"\n')


@pytest.mark.parametrize(
    ("data", "status", "message"),
    [(pcm(said("timer")), 2, "State it with --rate"), (b"fLaC....", 1, "uncompressed WAV")],
    ids=["raw", "flac"],
)
def test_audio_that_cannot_be_streamed_is_explained(home_folder, data, status, message):
    assert message in piped("listen", "--model", home_folder, data=data, status=status).stderr


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    with pytest.raises(InputError, match=r"needs the sounddevice package.*arecord"):
        from_microphone(None, None, 1).__enter__()
    monkeypatch.delitem(sys.modules, "sounddevice")
    monkeypatch.setattr(ctypes.util, "find_library", lambda name: None)
    with pytest.raises(InputError, match=r"needs the PortAudio library.*libportaudio2"):
        from_microphone(None, None, 1).__enter__()


def test_a_missing_device_is_explained(home_folder):
    done = piped("listen", "--model", home_folder, "--device", "no such one", data=b"", status=1)
    assert "microphone" in done.stderr and not done.stdout
