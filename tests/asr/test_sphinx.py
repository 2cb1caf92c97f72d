"""The real PocketSphinx, on synthetic speech."""

import json
import logging
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import purport
from asr.audio import read_audio
from asr.engines import DomainLanguage, open_engine
from asr.engines.sphinx.lattice import acoustic_lattice
from asr.engines.sphinx.lexicon import dictionary_entries, look_up, pronounce, read_pronunciations
from asr.lattice import best_path
from slu.ngram import estimate

TIMER = "set a timer for fifteen minutes"


def test_the_general_model_gives_words_alternatives_and_confidences(examples):
    result = purport.transcribe(examples / "timer.wav", nbest=10)
    assert result.text.endswith("timer for fifteen minutes")
    assert result.lattice.native and result.lattice.separable
    assert len({reading.text for reading in result.alternatives}) == 10
    posteriors = [reading.confidence for reading in result.alternatives]
    assert posteriors == sorted(posteriors, reverse=True)
    assert 0.5 < sum(posteriors) <= 1 + 1e-9
    assert all(0 < word.confidence <= 1 and word.start < word.end for word in result.words)


def test_a_link_carries_the_word_and_the_score_of_the_node_that_it_leaves(examples, tmp_path):
    from pocketsphinx import Decoder

    decoder = Decoder(loglevel="FATAL")
    decoder.start_utt()
    decoder.process_raw(read_audio(examples / "timer.wav").to_pcm16(), full_utt=True)
    decoder.end_utt()
    segments = [s for s in decoder.seg() if s.word[0].isalpha()]
    decoder.get_lattice().write_htk(str(tmp_path / "lattice"))
    arcs = acoustic_lattice((tmp_path / "lattice").read_text(), 0.0, 9.0, 9.5, 10**6).arcs
    for segment in segments[:-1]:  # the last link also pays for the silence that follows
        span = (segment.word.partition("(")[0], segment.start_frame, segment.end_frame + 1)
        costs = [
            a.acoustic for a in arcs if (a.word, round(100 * a.start), round(100 * a.end)) == span
        ]
        assert min(abs(cost + np.log(segment.ascore)) for cost in costs) < 0.01


def test_a_result_does_not_depend_on_what_came_before(home_folder, examples):
    with purport.load(home_folder) as first, purport.load(home_folder) as second:
        alone = first.understand(examples / "timer.wav")
        noisy = np.random.default_rng(0).normal(0, 0.02, 40_000)
        noisy[:20_000] += read_audio(examples / "small-talk.wav").samples[:20_000]
        second.understand(noisy, rate=16_000)
        assert second.understand(examples / "timer.wav") == alone


def test_times_count_from_the_start_of_the_file(home, examples):
    samples = read_audio(examples / "timer.wav").samples
    (near,), (far,) = (
        home.understand(np.pad(samples, n), rate=16_000).concepts for n in (0, 32_000)
    )
    assert (far.start, far.end) == pytest.approx((near.start + 2, near.end + 2), abs=0.05)


def test_a_tight_cut_loses_no_word_and_has_no_time_outside_it(home, examples):
    samples = read_audio(examples / "timer.wav").samples
    whole = home.understand(samples, rate=16_000).words
    first, last = round(16_000 * whole[0].start) + 800, round(16_000 * whole[-1].end) - 1600
    cut = home.understand(samples[first:last], rate=16_000)
    assert cut.text == TIMER
    assert cut.words[0].start >= 0 and cut.words[-1].end <= (last - first) / 16_000
    assert cut.words[4].start == pytest.approx(whole[4].start - first / 16_000, abs=0.03)


def test_the_word_to_concept_model_runs_in_the_first_pass(home, examples):
    engine = home._pipeline().engine(symbols=True)
    found = engine.recognise(read_audio(examples / "kitchen-light.wav"))
    assert best_path(found.lattice).words == (
        "turn|O", "on|B-state", "the|O", "kitchen|B-room", "light|B-device",
    )  # fmt: skip
    result = home.understand(examples / "lounge-blue.wav", decoder="integrated")
    assert result.slots == {"room": "living room", "color": "blue"}


def test_unknown_words_are_listed_until_they_get_phones(speak, tmp_path, caplog):
    (domain := tmp_path / "domain.yaml").write_text(
        "intents:\n  call: ['call {name}']\nslots:\n  name: [조블랫, mary, peter]\n"
    )
    with caplog.at_level(logging.WARNING), purport.train(domain) as model:
        assert model.unknown_words() == ("조블랫",)
    assert "cannot hear 1 of the domain's words: 조블랫" in caplog.text
    domain.write_text(domain.read_text() + "pronunciations:\n  조블랫: Z AO1 R B L AE T\n")
    with purport.train(domain) as model:
        assert model.unknown_words() == ()
        assert model.understand(speak("call zorblat")).slots == {"name": "조블랫"}


def test_a_number_that_was_learned_in_words_too_is_not_unknown(tmp_path, caplog):
    sentences = [
        {"text": f"wait {n} minutes 조블랫", "intent": "wait", "slots": {"minutes": n}}
        for n in ("5", "12", "45")
    ]
    (corpus := tmp_path / "corpus.jsonl").write_text("\n".join(map(json.dumps, sentences)))
    with caplog.at_level(logging.WARNING), purport.train(corpus) as model:
        assert "12" in model._trained.text.word_lm.vocabulary
        assert model.unknown_words() == ("조블랫",)
    assert "cannot hear 1 of the domain's words: 조블랫." in caplog.text


def test_wrong_phones_are_reported_with_their_line(tmp_path):
    (path := tmp_path / "extra.dict").write_text("latte L AA T EY\nlatte(2) L Q T\n")
    with pytest.raises(purport.DataError, match=r"extra\.dict:2: expected phones"):
        read_pronunciations(path)


def test_pronunciations_may_have_comments(tmp_path):
    (path := tmp_path / "extra.dict").write_text(";;; mine\n # too\nC#\tS IY1 SH AA R P # music\n")
    assert read_pronunciations(path) == {"c#": ("S IY SH AA R P",)}
    path.write_text("# to do\n")
    assert read_pronunciations(path) == {}


def test_accents_and_hyphens_are_looked_up_without_them():
    found = pronounce(["café", "cafe", "kitchen-fan", "kitchen", "fan"], {})
    assert found["café"] == found["cafe"] != ()
    assert found["kitchen-fan"] == (f"{found['kitchen'][0]} {found['fan'][0]}",)


def test_the_search_of_the_dictionary_finds_what_reading_it_does():
    listed = {}
    for word, phones in dictionary_entries():
        listed[word] = (*listed.get(word, ()), phones)
    assert list(listed) == sorted(listed)
    words = [*list(listed)[::500], max(listed), "a", "the", "read"]
    assert pronounce(words, {}) == {word: listed[word] for word in words}
    odd = ["!", "", "thee the", "read(2)", "zzzzz", "안녕"]
    assert not any(pronounce(odd, {}).values())
    assert look_up([*listed, *odd], {}) == listed | dict.fromkeys(odd, ())


def test_a_kill_of_the_engine_fails_one_input_and_the_batch_goes_on(home_folder, examples):
    """The process is stopped first, so that the kill is sure to find it within the decode."""
    timer = examples / "timer.wav"
    with purport.load(home_folder) as model:
        before = model.understand(timer)
        engine = model._pipeline().engine()._process
        held = psutil.Process(engine.call(os.getpid))
        held.suspend()
        with ThreadPoolExecutor() as threads:
            batch = threads.submit(list, model.understand_all(timer))
            while not engine._lock.locked() and not batch.done():
                time.sleep(0.01)
            time.sleep(0.2)
            held.kill()
            (failure,) = batch.result()
        assert failure.id == "timer" and "PocketSphinx failed" in failure.error
        assert model.understand(timer) == before


def test_a_fork_starts_its_own_engine_and_leaves_its_parents_alone(home_folder, examples):
    program = """
import os, sys, purport
model = purport.load(sys.argv[1])
before = model.understand(sys.argv[2]).to_json()
if not os.fork():
    sys.exit(model.understand(sys.argv[2]).to_json() != before)
assert os.wait()[1] == 0 and model.understand(sys.argv[2]).to_json() == before
"""
    subprocess.run([sys.executable, "-c", program, home_folder, examples / "timer.wav"], check=True)


def test_a_domain_in_another_language_points_to_vosk(examples):
    engine = open_engine("pocketsphinx", DomainLanguage(estimate([(["안녕"], 1.0)])))
    with pytest.raises(purport.EngineError, match="vosk:MODEL_DIR"):
        engine.recognise(read_audio(examples / "timer.wav"))
