"""Speech that the recording cuts off. Run with -s for the counts.

The thresholds were chosen on the first 150 coffee orders, and with half of the other corpora in
view. The rates here are those of the other 150 orders, and of the whole of the other corpora.
"""

from contextlib import closing

import numpy as np
import pytest

from asr.audio import Audio, read_audio
from asr.audio.live.cutting import Cutter
from asr.audio.reading.channels import Mixer
from asr.audio.speech import FRAMES_PER_SECOND, find_speech
from asr.audio.truncation import is_cut_off
from asr.engines import open_engine
from asr.formats.utterance import Recording
from integration.decoders.context import DecodingContext
from integration.decoders.dialogue import DialogueState
from recipes.mixing import Noise
from recipes.runner.codec import decode, encode
from tests.asr.recordings import RATE, said

KITCHEN, VOICES = "coffee/data/noise/kitchen.wav", "noise/coffee-shop.flac"


@pytest.fixture(scope="module")
def orders(shared):
    paths = sorted((shared / "corpora/coffee/data/speech/clean").glob("*.flac"))
    return [read_audio(path) for path in paths[150:]]


def in_noise(orders, shared, noise, snr):
    if noise is None:
        return orders
    noise = Noise.open(shared / "corpora" / noise)
    return [noise.mixed(order, str(number), snr) for number, order in enumerate(orders)]


def share_cut_off(recordings):
    found = list(map(is_cut_off, recordings))
    print(f" {sum(found)} of {len(found)} cut off")
    return np.mean(found)


def cut_points(orders, shares):
    """Choose a sample within each order's speech, which may fall between two words."""
    random = np.random.default_rng(0)
    for order in orders:
        voiced = np.flatnonzero(find_speech(order).voiced > 0.5)
        frame = np.interp(random.uniform(*shares), [0, 1], voiced[[0, -1]])
        yield round(frame / FRAMES_PER_SECOND * order.rate)


@pytest.mark.parametrize(("noise", "least"), [(None, 0.75), (KITCHEN, 0.45)])
def test_most_orders_that_lack_their_end_are_found(orders, shared, noise, least):
    pairs = zip(in_noise(orders, shared, noise, 15), cut_points(orders, (0.2, 0.95)), strict=True)
    assert share_cut_off(Audio(one.samples[:at], one.rate) for one, at in pairs) >= least


def test_half_of_the_orders_that_lack_their_start_are_found(orders):
    pairs = zip(orders, cut_points(orders, (0.05, 0.8)), strict=True)
    assert share_cut_off(Audio(one.samples[at:], one.rate) for one, at in pairs) >= 0.5


@pytest.mark.parametrize(
    ("noise", "snr"), [(None, None), (KITCHEN, 15), (KITCHEN, 6), (VOICES, 15), (VOICES, 6)]
)
def test_whole_orders_are_whole(orders, shared, noise, snr):
    assert share_cut_off(in_noise(orders, shared, noise, snr)) <= 0.01


# One of the Korean clips, which are cut from talks, does end at full strength.
@pytest.mark.parametrize(
    ("corpus", "most"), [("digits", 0), ("an4", 0), ("wake-words", 0), ("korean-pansori", 0.03)]
)
def test_tightly_cut_recordings_are_whole(shared, corpus, most):
    paths = (p for p in (shared / "corpora" / corpus).rglob("*") if p.suffix in (".wav", ".flac"))
    assert share_cut_off(map(read_audio, paths)) <= most


@pytest.mark.parametrize("voice", ["slt", "rms", "awb", "kal"])
def test_synthetic_speech_is_whole(speak, voice):
    for text in ("stop", "yes please", "set the volume to sixty"):
        assert not is_cut_off(read_audio(speak(text, voice)))


@pytest.mark.parametrize(("noise", "pause"), [(None, 1.0), (None, 0.2), (KITCHEN, 1.0)])
def test_utterances_that_end_at_a_pause_are_whole(orders, shared, noise, pause):
    """A short pause splits some orders, and it does cut their speech off."""
    samples = np.concatenate([one.samples for one in in_noise(orders[:50], shared, noise, 15)])
    cutter = Cutter(RATE, Mixer(None, "orders"), pause)
    pieces = [piece.audio for piece in cutter.feed(samples[:, None])]
    assert sum(map(is_cut_off, pieces)) <= 1 + max(0, len(pieces) - 50)


@pytest.mark.parametrize("length", [0, 1, 200, RATE])
def test_silence_is_whole(length):
    assert not is_cut_off(Audio(np.zeros(length, np.float32), RATE))


def timer(whole):
    """The synthetic example, or as much as comes before its last loud sample."""
    samples = said("timer")
    loud = np.flatnonzero(np.abs(samples) > np.abs(samples).max() / 2)
    return Audio(samples if whole else samples[: loud[-1]], RATE)


@pytest.mark.parametrize("whole", [True, False])
def test_whisper_reports_it(whisper, whole):
    with closing(open_engine(whisper)) as engine:
        assert engine.recognise(timer(whole)).cut_off is not whole


def test_vosk_reports_it(korean_model, shared):
    path = next((shared / "corpora/korean-pansori").rglob("*-0233.flac"))
    audio = read_audio(path)
    with closing(open_engine(f"vosk:{korean_model}")) as engine:
        assert not engine.recognise(audio).cut_off
        assert engine.recognise(read_audio(path, end=2.05)).cut_off


@pytest.mark.parametrize("whole", [True, False])
def test_it_reaches_the_evidence_the_cache_and_a_second_pass(home, whisper, whole):
    recording = Recording("timer", lambda: timer(whole))
    heard = decode(encode(home._pipeline().hear(recording, ["nbest", "integrated"], whisper)))
    context = DecodingContext.of(heard.words, home._pipeline().model.text, DialogueState())
    for evidence in (heard.symbols, context.rescored(heard.rescoring).evidence):
        assert evidence.cut_off is not whole
