import io

import numpy as np
import pytest
import soundfile

from asr.audio import Audio, read_audio
from asr.audio.speech import find_speech
from purport_base.errors import InputError, UsageError

RATE = 16_000
TONE = (0.4 * np.sin(2 * np.pi * 440 * np.arange(RATE) / RATE)).astype(np.float32)
PCM = np.rint(TONE * 32768).astype("<i2")


@pytest.mark.parametrize(
    ("container", "subtype", "tolerance"),
    [
        *[("WAV", name, 1e-4) for name in ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")],
        *[("WAV", name, 0.02) for name in ("PCM_U8", "ULAW", "ALAW")],
        ("FLAC", "PCM_16", 1e-4),
        ("NIST", "PCM_16", 1e-4),
        ("NIST", "ULAW", 0.02),
        ("OGG", "VORBIS", 0.05),
        ("MP3", "MPEG_LAYER_III", 0.05),
    ],
)
def test_each_format_gives_the_same_samples(tmp_path, container, subtype, tolerance):
    soundfile.write(path := tmp_path / "sound", TONE, RATE, subtype, format=container)
    audio = read_audio(path)
    assert audio.rate == RATE
    np.testing.assert_allclose(audio.samples[2000:14000], TONE[2000:14000], atol=tolerance)


@pytest.mark.parametrize("array", [TONE, PCM, PCM.astype(np.int64), np.stack([TONE, TONE])])
def test_arrays_of_any_layout(array):
    np.testing.assert_allclose(read_audio(array, rate=RATE).samples, TONE, atol=1e-4)


def test_channels_are_mixed_or_chosen():
    stream = io.BytesIO()
    soundfile.write(stream, np.stack([TONE, 0 * TONE], axis=1), RATE, format="WAV")
    data = stream.getvalue()
    np.testing.assert_allclose(read_audio(io.BytesIO(data)).samples, TONE / 2, atol=1e-4)
    assert not read_audio(data, channel=1).samples.any()
    with pytest.raises(InputError, match=r"no channel 2\. Choose from 0 to 1"):
        read_audio(data, channel=2)


def test_raw_pcm_and_arrays_need_a_rate(tmp_path):
    (path := tmp_path / "sound.raw").write_bytes(PCM.tobytes())
    assert read_audio(path, rate=8000).duration == 2.0
    with pytest.raises(InputError, match=r"sound\.raw: .*--rate"):
        read_audio(path)
    with pytest.raises(UsageError, match="rate="):
        read_audio(TONE)


@pytest.mark.parametrize("content", [b"just some words", b"RIFF\x10\0\0\0WAVEjunk"])
def test_what_is_not_audio_is_named_even_with_a_rate(tmp_path, content):
    (path := tmp_path / "notes.wav").write_bytes(content)
    with pytest.raises(InputError, match=r"notes\.wav: "):
        read_audio(path, rate=RATE)


def test_samples_that_are_not_numbers_are_refused():
    with pytest.raises(InputError, match="NaN"):
        read_audio(np.array([0.0, np.nan]), rate=RATE)


@pytest.mark.parametrize("noise", [0.0, 0.01])
def test_speech_is_found_in_a_longer_recording(examples, noise):
    said = read_audio(examples / "timer.wav")
    samples = np.pad(said.samples, 3 * RATE)
    samples += noise * np.random.default_rng(1).standard_normal(len(samples))
    speech = find_speech(Audio(samples, RATE))
    assert 2.7 < speech.offset < 3.2
    assert speech.offset + speech.audio.duration == pytest.approx(3 + said.duration, abs=0.45)
    assert speech.padded() == (speech.audio, speech.offset)


def test_a_tight_cut_is_padded_with_its_own_background(examples):
    speech = find_speech(Audio(read_audio(examples / "timer.wav").samples[4000:28_000], RATE))
    padded, start = speech.padded()
    assert (start, padded.duration) == pytest.approx((-0.15, 1.8))
    assert (padded.samples[2400:-2400] == speech.audio.samples).all()
    assert 0 < padded.samples[:2400].std() < 0.2 * speech.audio.samples.std()


@pytest.mark.parametrize(
    "samples",
    [
        np.zeros(0),
        np.zeros(RATE),
        np.full(RATE, 0.3),
        TONE,
        np.random.default_rng(0).normal(0, 0.1, RATE),
    ],
)
def test_silence_and_steady_sound_hold_no_speech(samples):
    assert find_speech(Audio(samples.astype(np.float32), RATE)) is None
