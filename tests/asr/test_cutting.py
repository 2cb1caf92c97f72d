"""Cutting at pauses, without an engine."""

import tracemalloc

import numpy as np
import pytest
import soxr

from asr.audio import read_audio
from asr.audio.live.cutting import Cutter
from asr.audio.reading.channels import Mixer
from asr.audio.speech import find_speech
from purport_base.errors import UsageError
from tests.asr.recordings import RATE, joined, said


def cut(samples, rate=RATE, size=1 << 16, **settings):
    """Return each piece's start and end, having checked that it holds just those samples."""
    cutter = Cutter(rate, Mixer(None, "audio"), **settings)
    blocks = (samples[first : first + size, None] for first in range(0, len(samples), size))
    pieces = [*(piece for block in blocks for piece in cutter.feed(block)), *cutter.flush()]
    for piece in pieces:
        there = samples[round(piece.offset * rate) :][: len(piece.audio.samples)]
        np.testing.assert_array_equal(piece.audio.samples, there)
    return [(piece.offset, piece.offset + piece.audio.duration) for piece in pieces]


def assert_each_holds_one(spans, starts, seconds):
    assert len(spans) == len(starts)
    for (first, last), start, length in zip(spans, starts, seconds, strict=True):
        assert start - 1.2 < first <= start + 0.1
        assert start + length - 0.1 <= last < start + length + 1.2


@pytest.mark.parametrize(
    ("rate", "noise", "gain", "offset"),
    [
        *[(rate, 0.0, 1.0, 0.0) for rate in (4000, 8000, 11_025, 16_000, 44_100, 96_000)],
        (16_000, 0.03, 1.0, 0.0),
        (16_000, 0.003, 1e-5, 0.0),
        (16_000, 0.003, 0.01, 0.4),
    ],
)
def test_each_utterance_is_a_piece_at_any_rate_and_level(rate, noise, gain, offset):
    samples, starts = joined("timer", 2, "kitchen-light", 5, "timer", noise=noise)
    spans = cut(gain * soxr.resample(samples, RATE, rate) + offset, rate)
    lengths = [len(said(name)) / RATE for name in ("timer", "kitchen-light", "timer")]
    assert_each_holds_one(spans, starts, lengths)


def test_the_size_of_the_blocks_changes_nothing():
    samples, _ = joined(1, "timer", 2, "kitchen-light", noise=0.01)
    assert cut(samples, size=7) == cut(samples, size=1601) == cut(samples, size=10**6) != []


def test_the_pause_is_the_users_to_choose():
    samples, _ = joined("timer", 0.3, "kitchen-light", 2, "timer")
    assert [len(cut(samples, pause=pause)) for pause in (0.5, 1.0, 3.0)] == [3, 2, 1]
    with pytest.raises(UsageError, match=r"from 0\.2 to 10 seconds, not 500"):
        cut(samples, pause=500)


def test_speech_that_never_pauses_is_cut_in_its_lulls_and_none_is_lost():
    samples, starts = joined(*["timer"] * 30, noise=0.001)
    firsts, lasts = np.array(cut(samples)).T
    assert firsts[0] == 0 and lasts[-1] == pytest.approx(len(samples) / RATE)
    np.testing.assert_allclose(firsts[1:], lasts[:-1])
    assert len(firsts) > 2 and max(lasts - firsts) <= 25 + 1e-6
    assert all(np.abs(np.array(starts) - first).min() < 0.25 for first in firsts)


def test_silence_steady_noise_and_a_hum_that_sets_in_give_no_piece():
    time = np.arange(10 * RATE) / RATE
    noise = np.random.default_rng(0).normal(0, 0.001, len(time))
    hum = sum(0.1 / n * np.sin(2 * np.pi * 120 * n * time) for n in range(1, 6)) * (time > 3)
    for samples in (0 * time, 100 * noise, hum + noise):
        assert cut(samples.astype(np.float32)) == []


def test_real_orders_are_parted_in_kitchen_noise(shared):
    data = shared / "corpora/coffee/data"
    orders = [read_audio(path) for path in sorted((data / "speech/clean").iterdir())[:12]]
    samples = np.concatenate([order.samples / order.samples.std() for order in orders])
    noise = read_audio(data / "noise/kitchen.wav").resampled(RATE).samples[: len(samples)]
    spans = cut(samples + 0.3 * noise / noise.std())
    starts = np.cumsum([0, *(order.duration for order in orders)])
    assert len(spans) == len(orders)
    for (first, last), start, speech in zip(spans, starts, map(find_speech, orders), strict=False):
        assert first <= start + speech.offset + 0.3
        assert last >= start + speech.offset + speech.audio.duration - 0.4


def test_short_real_words_are_not_missed(shared):
    folder = shared / "corpora/an4"
    lines = (line.split() for line in (folder / "text").read_text().splitlines())
    words = [read_audio(folder / f"audio/{key}.flac") for key, *said in lines if len(said) == 1]
    assert len(words) > 20
    assert all(len(cut(np.pad(word.samples, RATE))) == 1 for word in words)


def test_memory_is_flat_in_the_length():
    block = joined("timer", 3, noise=0.001)[0][:, None]

    def peak(blocks):
        cutter = Cutter(RATE, Mixer(None, "audio"))
        tracemalloc.start()
        pieces = sum(1 for _ in range(blocks) for _ in cutter.feed(block.copy()))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert pieces == blocks
        return most

    assert peak(30) < 1.2 * peak(3)
