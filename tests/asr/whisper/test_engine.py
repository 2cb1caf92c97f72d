"""Whisper as the first pass, on synthetic speech unless a test says otherwise."""

import json
import shutil

import numpy as np
import psutil
import pytest

import purport
from asr.audio import read_audio
from asr.formats.utterance import Recording
from asr.lattice import n_best
from integration.decoders import MAIN_DECODERS
from tests.asr.recordings import COMMANDS, RATE, joined, said
from tests.cli.running import purport as command
from tests.cli.running import results

ERRANDS = """
intents:
  add: ["add {item} to my shopping list"]
  unlock: ["unlock the front door"]
  call: ["call {contact}"]
lists:
  item: {wildcard: true}
  contact: [Katarzyna, Jon Smyth, Peter]
"""


@pytest.fixture(scope="module")
def errands(hub_whisper, tmp_path_factory):
    (domain := tmp_path_factory.mktemp("errands") / "domain.yaml").write_text(ERRANDS)
    with purport.train(domain, asr=hub_whisper("base")) as model:
        yield model


def evidence(model, path):
    return model._pipeline().hear(Recording("it", lambda: read_audio(path)), ["nbest"]).words


def test_a_wildcard_takes_what_was_said(errands, speak):
    result = errands.understand(speak("add bananas to my shopping list", "rms"))
    assert (result.accepted, result.slots) == (True, {"item": "bananas"})


@pytest.mark.parametrize("voice", ["rms", "slt"])
def test_a_name_snaps_to_the_list_only_where_the_sound_allows(errands, speak, voice):
    """With no prompt, Whisper mishears "call" before this name as "called" or "paul"."""
    result = errands.understand(speak("call catarzina", voice))
    assert (result.accepted, result.slots) == (True, {"contact": "Katarzyna"})
    for other in ("call katherine", "don't call catarzina", "block catarzina"):
        assert not errands.understand(speak(other, voice)).accepted


@pytest.mark.parametrize("text", ["lock the front door", "don't unlock the front door"])
def test_the_open_lattice_has_what_was_said_beside_the_domains_sentence(errands, speak, text):
    path = speak(text, "rms")
    found = {" ".join(one.words): one for one in n_best(evidence(errands, path).open, 50)}
    assert next(iter(found)) == text
    assert found[text].acoustic < found["unlock the front door"].acoustic
    assert not errands.understand(path).accepted


def test_silence_noise_and_music_are_no_speech(errands, shared):
    random, time = np.random.default_rng(0), np.arange(RATE // 3) / RATE
    notes = (220 * 2 ** (step / 12) for step in random.integers(-5, 12, 12))
    tune = [sum(np.sin(2 * np.pi * f * h * time) / h for h in range(1, 7)) for f in notes]
    kitchen = read_audio(shared / "corpora/coffee/data/noise/kitchen.wav", end=40).resampled(RATE)
    for samples in (
        np.zeros(RATE),
        random.normal(0, 0.1, RATE) * np.hanning(RATE) ** 4,
        np.concatenate([note * np.exp(-5 * time) / 4 for note in tune]),
        *np.split(kitchen.samples, 10)[::3],
    ):
        result = errands.understand(samples, rate=RATE)
        assert (result.reason, result.text) == ("no speech", "")


def by_telephone(audio):
    samples = audio.resampled(8000).samples
    spectrum, hertz = np.fft.rfft(samples), np.fft.rfftfreq(len(samples), 1 / 8000)
    return np.fft.irfft(spectrum * ((hertz > 300) & (hertz < 3400)), len(samples))


@pytest.mark.parametrize(("word", "voice"), [("pause", "rms"), ("next", "kal"), ("yes", "slt")])
def test_one_word_by_telephone_is_speech(hub_whisper, speak, word, voice):
    samples = by_telephone(read_audio(speak(word, voice)))
    assert purport.transcribe(samples, rate=8000, asr=hub_whisper("base")).text == word


@pytest.mark.parametrize("name", ["2_george_0", "2_george_1", "8_jackson_1"])
def test_a_real_word_with_no_silence_around_it_is_speech(errands, shared, name):
    audio = read_audio(shared / f"corpora/digits/{name}.wav")
    for samples in (audio.samples, by_telephone(audio)):
        result = errands.understand(samples, rate=8000)
        assert result.reason != "no speech" and result.words[0].start >= 0


@pytest.mark.parametrize("name", ["city", "coffee-shop", "rain", "train"])
def test_a_real_background_is_no_command(errands, shared, name):
    audio = read_audio(shared / f"corpora/noise/{name}.flac", end=2)
    assert not errands.understand(audio.samples, rate=audio.rate).accepted
    assert not errands.understand(by_telephone(audio), rate=8000).accepted


@pytest.fixture(scope="module")
def digits(hub_whisper, tmp_path_factory):
    domain = tmp_path_factory.mktemp("digits") / "domain.yaml"
    domain.write_text('intents: {say: ["(0..9){digit}"]}')
    with purport.train(domain, asr=hub_whisper("base")) as model:
        yield model


def test_a_tiny_domain_has_every_sentence_scored_and_still_refuses(digits, speak):
    path = speak("banana", "rms")
    found = [one.words for one in n_best(evidence(digits, path).open, 100)]
    assert found[0] == ("banana",) and {("zero",), ("six",), ("eight",), ("nine",)} <= set(found)
    assert not digits.understand(path).accepted


def test_a_homophone_counts_as_the_domains_word(digits, speak):
    found = n_best(evidence(digits, speak("for", "rms")).open, 100)
    costs = {one.words: one.cost for one in found}
    assert costs["four",] <= costs["for",] + 0.01
    assert costs["four",] == pytest.approx(found[0].cost, abs=0.01)


def test_the_words_are_timed_as_pocketsphinx_times_them(home, whisper, examples):
    path = examples / "timer.wav"
    ours, theirs = home.understand(path, asr=whisper).words, home.understand(path).words
    assert [word.word for word in ours] == [word.word for word in theirs]
    assert [w.start for w in ours[1:]] == pytest.approx([w.start for w in theirs[1:]], abs=0.2)


@pytest.mark.parametrize("decoder", MAIN_DECODERS)
def test_every_decoder_works_on_it(home, whisper, examples, decoder):
    result = home.understand(examples / "timer.wav", asr=whisper, decoder=decoder)
    assert result.accepted and result.slots == {"minutes": "15"}


def test_speech_beyond_its_window_is_heard_in_parts(whisper):
    samples = np.concatenate([said("timer"), np.zeros(28 * RATE), said("kitchen-light")])
    heard = purport.transcribe(samples, rate=RATE, asr=whisper)
    assert heard.text == " ".join(COMMANDS.values())
    assert heard.words[0].start < 1 and heard.words[-1].start > 30


def test_a_stream_shows_partial_words_and_gives_each_command(home, whisper):
    samples, _ = joined("timer", 1.5, "kitchen-light", 1.5, noise=1e-4)
    events = list(home.stream(asr=whisper).run(np.array_split(samples, 60)))
    texts = [event.text for event in events if isinstance(event, purport.Interpretation)]
    assert texts == list(COMMANDS.values())
    assert events[0].text.startswith("set a") and events[0].text != texts[0]


def test_a_crash_costs_no_later_recording(errands, speak):
    path = speak("unlock the front door", "rms")
    before = errands.understand(path)
    child = errands._pipeline().engine()._listener._network._process._child._process
    psutil.Process(child.pid).kill()
    child.wait()
    assert before.accepted and errands.understand(path) == before


def test_the_commands_tune_and_write_lattices(home_folder, whisper, examples, tmp_path):
    model, wav = shutil.copytree(home_folder, tmp_path / "model"), examples / "timer.wav"
    record = {"audio": str(wav), "intent": "setTimer", "slots": {"minutes": 15}}
    (data := tmp_path / "data.jsonl").write_text(json.dumps(record))
    assert command("tune", model, data, "--asr", whisper).returncode == 0
    lattice = tmp_path / "timer.slf"
    done = command("transcribe", wav, "--model", model, "--lattice-out", lattice, "--json")
    assert len(results(done)[0]["alternatives"]) > 1
    heard, read = results(command("understand", wav, lattice, "--model", model, "--json"))
    assert heard["calibrated"] and heard["text"] == read["text"] == COMMANDS["timer"]


def test_real_korean_is_heard_in_the_domains_language(
    hub_whisper, packaged_whisper, shared, tmp_path
):
    folder = shared / "corpora/korean-pansori"
    paths = dict(line.split() for line in (folder / "wav.scp").read_text().splitlines())
    texts = dict(line.split(" ", 1) for line in (folder / "text").read_text("utf-8").splitlines())
    content = {"language": "ko", "intents": {key: [text] for key, text in texts.items()}}
    (domain := tmp_path / "talks.yaml").write_text(json.dumps(content, indent=1))
    with purport.train(domain, asr=hub_whisper("base")) as model:
        for key in list(texts)[::9]:
            assert model.understand(folder / paths[key], threshold=0).intent.name == key
        with pytest.raises(purport.EngineError, match="hears English only"):
            model.understand(folder / paths[key], asr=packaged_whisper)


def test_a_corpus_model_does_not_cut_a_sentence_short(whisper, shared, speak, tmp_path):
    lines = (shared / "corpora/massive/en-US.jsonl").read_bytes().splitlines(keepends=True)
    (corpus := tmp_path / "corpus.jsonl").write_bytes(b"".join(lines[::100]))
    text = "play some music by the rolling stones in the garden"
    with purport.train(corpus, tagger="ngram", asr=whisper) as model:
        assert model.understand(speak(text, "rms"), threshold=0).text == text
