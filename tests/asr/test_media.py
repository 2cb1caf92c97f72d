"""What phones, browsers and cameras record."""

import io
import random
from fractions import Fraction

import av
import numpy as np
import pytest

from asr.audio import read_audio
from asr.audio.live.capture import from_pipe
from asr.audio.reading import kinds
from purport_base.errors import InputError
from tests.asr.recordings import wav_bytes
from tests.formats.reading import put, read

RATE = 48_000
# The container, the codec and the muxer's options, by the file's name.
KINDS = {
    "memo.m4a": ("ipod", "aac", {}),
    "lossless.m4a": ("ipod", "alac", {}),
    "safari.mp4": ("mp4", "aac", {"movflags": "frag_keyframe+empty_moov"}),
    "bare.aac": ("adts", "aac", {}),
    "tagged.aac": ("adts", "aac", {"write_id3v2": "1"}),
    "android.3gp": ("3gp", "aac", {}),
    "chrome.webm": ("webm", "libopus", {"live": "1"}),
    "clip.mov": ("mov", "pcm_s16le", {}),
    "clip.mkv": ("matroska", "flac", {}),
    "clip.avi": ("avi", "pcm_s16le", {}),
    "camera.ts": ("mpegts", "mp2", {}),
    "old.wma": ("asf", "wmav2", {}),
    "flac.oga": ("ogg", "flac", {}),
}


def tone(seconds=1.0, rate=RATE):
    return (0.4 * np.sin(2 * np.pi * 440 * np.arange(int(seconds * rate)) / rate)).astype("f4")


def encoded(form, codec, options, parts=None, rate=RATE, video=False, out=None):
    """`parts` are the samples, shaped (channels, frames), by the second at which they start."""
    out = out or io.BytesIO()
    parts = {0: tone(rate=rate)[None]} if parts is None else parts
    with av.open(out, "w", form, options=options) as file:
        if video:
            pictures = file.add_stream("mpeg4", 5, width=32, height=32)
        if parts:
            layout = "mono" if len(parts[0]) == 1 else "stereo"
            track = file.add_stream(codec, rate, layout=layout, bit_rate=96_000)
        if video:
            file.mux(pictures.encode(av.VideoFrame(32, 32, "yuv420p")) + pictures.encode())
        for start, samples in parts.items():
            frame = av.AudioFrame.from_ndarray(samples, "fltp", layout)
            frame.rate, frame.time_base, frame.pts = rate, Fraction(1, rate), start * rate
            file.mux(track.encode(frame))
        if parts:
            file.mux(track.encode())
    return out.getvalue() if isinstance(out, io.BytesIO) else None


def assert_is_the_tone(audio, seconds=1.0):
    assert audio.duration == pytest.approx(seconds, abs=0.1)
    middle = audio.samples[audio.rate // 4 :][: audio.rate // 2]
    assert 2 * np.abs(np.fft.rfft(middle)).argmax() == 440
    assert middle.std() == pytest.approx(0.4 / np.sqrt(2), rel=0.1)


@pytest.mark.parametrize("name", KINDS)
def test_each_kind_is_read_from_a_file_a_folder_and_nameless_bytes(name, tmp_path):
    data = encoded(*KINDS[name])
    for source in (put(tmp_path / name, data), tmp_path):
        (recording,) = read(source)
        assert_is_the_tone(recording.load())
    assert_is_the_tone(read_audio(data))
    assert_is_the_tone(read_audio(data, rate=8000))  # a header overrides the rate


def test_amr_is_read():
    no_speech = b"\x7c"
    audio = read_audio(b"#!AMR\n" + (b"\x3c" + bytes(31)) * 49 + no_speech)
    assert (audio.rate, round(audio.duration, 1)) == (8000, 1.0)


def test_a_video_gives_its_sound_or_says_that_it_has_none():
    assert_is_the_tone(read_audio(encoded("mp4", "aac", {}, video=True)))
    with pytest.raises(InputError, match=r"clip\.mp4: the sound track is missing"):
        read_audio(encoded("mp4", "aac", {}, {}, video=True), name="clip.mp4")


def test_a_channel_and_a_part_can_be_picked():
    data = encoded("ipod", "alac", {}, {0: np.stack([0 * tone(3), tone(3)])})
    assert_is_the_tone(read_audio(data, channel=1, start=0.5, end=2), 1.5)
    assert not read_audio(data, channel=0).samples.any()


def test_a_pause_in_which_nothing_was_sent_keeps_its_length():
    audio = read_audio(encoded("matroska", "pcm_s16le", {}, {0: tone()[None], 3: tone()[None]}))
    assert audio.duration == pytest.approx(4, abs=0.01)
    assert not audio.samples[RATE + 100 : 3 * RATE - 100].any()


def test_a_change_of_rate_within_a_file_keeps_the_pitch():
    data = encoded("adts", "aac", {}) + encoded("adts", "aac", {}, rate=24_000)
    assert_is_the_tone(read_audio(data, start=1.1))


@pytest.mark.parametrize("options", [{}, {"movflags": "faststart"}])
def test_a_file_that_was_cut_off_is_refused(options, tmp_path):
    encoded("ipod", "aac", options, {0: tone(3)[None]}, out=str(path := tmp_path / "a.m4a"))
    data = path.read_bytes()
    for length in range(len(data) // 2, len(data) // 2 + 300, 7):
        with pytest.raises(InputError, match=r"a\.m4a: the audio is damaged"):
            read_audio(put(path, data[:length]))


@pytest.mark.parametrize("name", KINDS)
def test_damage_gives_sound_or_a_clear_error(name):
    whole, chance = encoded(*KINDS[name]), random.Random(0)
    for _ in range(25):
        data = bytearray(whole[: chance.choice([None, chance.randrange(1, len(whole))])])
        for _ in range(5):
            data[chance.randrange(min(len(data), chance.choice([600, 10**6])))] ^= 0x55
        try:
            assert np.isfinite(read_audio(bytes(data), name=name).samples).all()
        except InputError as error:
            assert str(error).startswith(name)


def test_a_playlist_does_not_open_the_files_that_it_names(tmp_path, monkeypatch):
    put(tmp_path / "other.wav", wav_bytes(tone()))
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="not audio"):
        read_audio(b"ffconcat version 1.0\nfile other.wav\n")


def test_bare_samples_are_not_taken_for_a_container():
    quiet = np.random.default_rng(0).integers(-20, 20, (3000, 2000)).astype("<i2")
    quiet[:, 0] = -3585  # the bytes that open an AAC frame
    assert not any(kinds.has_header(samples.tobytes()) for samples in quiet)


@pytest.mark.parametrize("name", ["memo.m4a", "chrome.webm"])
def test_live_audio_in_a_container_is_not_taken_for_samples(name):
    with pytest.raises(InputError, match="live audio must be raw PCM"):
        from_pipe(io.BytesIO(encoded(*KINDS[name])), "standard input", 16_000, 1)


def test_a_folder_reports_each_skipped_file_that_might_be_audio(tmp_path, caplog):
    files = {
        "blob": encoded(*KINDS["chrome.webm"]),
        "call.ulaw": b"\xff\x7f\xfe" * 100,
        "chat/note.silk": b"\x02#!SILK_V3\x0c\0",
        "cover.png": b"\x89PNG\r\n\x1a\n\0\0",
        "page.ts": "let a = 1;\n",
        "photo.heic": b"\0\0\0\x18ftypheic\0\0\0\0",
    }
    for name, content in files.items():
        put(tmp_path / name, content)
    assert [one.id for one in read(tmp_path)] == ["blob"]
    (warning,) = caplog.messages
    assert "skipped call.ulaw, chat/note.silk, in no format" in warning


def test_a_command_means_the_same_from_a_phone_and_a_browser(home, examples):
    said = {0: read_audio(examples / "timer.wav").resampled(RATE).samples[None]}
    for name in ("memo.m4a", "chrome.webm"):
        result = home.understand(encoded(*KINDS[name], said))
        assert result.accepted
        assert result.frame == home.understand(examples / "timer.wav").frame
