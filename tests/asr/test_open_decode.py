"""PocketSphinx's second decode, with words from outside the domain, on synthetic speech."""

import math
import random

import pytest

import purport
from asr.audio import read_audio
from asr.audio.speech import find_speech
from asr.engines import DomainLanguage, open_engine
from asr.engines.sphinx import worker
from asr.engines.sphinx.general import general_model
from asr.engines.sphinx.lexicon import pronounce
from asr.engines.sphinx.mixture import Mixture
from asr.engines.sphinx.open_decode import OpenDecoder
from asr.engines.sphinx.open_vocabulary import OpenVocabulary
from asr.engines.sphinx.searches import Searcher, Sound
from asr.engines.sphinx.strings import WordString, as_lattice, best_strings
from asr.lattice import Arc, Lattice, best_path, n_best, rescore
from slu.ngram import estimate

COMMANDS = ["unlock the front door", "unlock the back door", "mute the radio", "open the garage"]
FILLERS = (("please",), ("could", "you"), ("thank", "you"))
LANGUAGE = DomainLanguage(
    estimate((text.split(), 200.0) for text in COMMANDS),
    fillers=FILLERS,
    turning_words=frozenset({"don't"}),
    opposites={"open": ["shut"]},
)


@pytest.fixture(scope="module")
def hear(speak):
    engine = open_engine("pocketsphinx", LANGUAGE)
    yield lambda text: engine.recognise(read_audio(speak(text, "rms")))
    engine.close()


@pytest.fixture(scope="module")
def vocabulary():
    return OpenVocabulary.around(LANGUAGE, pronounce(LANGUAGE.model.vocabulary, {}), 500)


@pytest.mark.parametrize("text", COMMANDS)
def test_a_command_keeps_its_words(hear, text):
    best = best_path(hear(text).open)
    assert " ".join(best.words) == text and best.posterior > 0.8


@pytest.mark.parametrize(
    "text",
    [
        "lock the front door",
        "don't open the garage",
        "unmute the radio",
        "open the garage tomorrow",
    ],
)
def test_a_near_miss_is_heard_beside_the_domains_own_lattice(hear, text):
    found = hear(text)
    best = best_path(found.open)
    assert " ".join(best.words) == text
    assert all(0 <= arc.start < arc.end for arc in best.arcs)
    assert set(found.lattice.vocabulary[1:]) <= LANGUAGE.model.vocabulary
    assert best_path(found.lattice).words in {string.words for string in n_best(found.open, 99)}


def test_fillers_reach_the_decoders_as_themselves(hear):
    found = hear("could you open the garage please")
    assert " ".join(best_path(found.lattice).words) == "could you open the garage please"
    assert found.mismatch < 1


def test_a_wildcard_is_heard_in_general_words(speak, tmp_path):
    (domain := tmp_path / "domain.yaml").write_text(
        "intents:\n  add: {data: [sentences: ['put {item} on the list']]}\n"
        "lists:\n  item: {wildcard: true}\n"
    )
    with purport.train(domain) as model:
        for item in ("orange juice", "tomatoes"):
            result = model.understand(speak(f"put {item} on the list", "rms"))
            assert result.accepted and result.slots == {"item": item}


def test_the_vocabulary_has_reversals_sound_alikes_and_fillers(vocabulary):
    reversed_ = [vocabulary.reversals[word] for word in ("lock", "unmute", "shut")]
    assert reversed_ == [["unlock"], ["mute"], ["open"]]
    assert {"don't", "ratio", "thank"} <= vocabulary.phones.keys()
    assert not {"tomatoes", "unfront", "door"} & vocabulary.phones.keys()


def test_the_words_that_are_read_from_the_file_are_in_the_order_of_the_bindings_scores():
    model = general_model()
    words = model.commonest(25_000)
    scores = [model.unigram(word) for word in words]
    assert len(set(words)) == 25_000 and words[0] == "the"
    assert scores == sorted(scores, reverse=True) and scores[-1] > model.unigram("zorblat")


def test_alignment_puts_strings_on_one_scale_whatever_their_order(speak):
    pcm = read_audio(speak("lock the door", "rms")).to_pcm16()
    phones = pronounce(["lock", "unlock", "the", "door"], {})
    right, wrong = ([phones[w] for w in (verb, "the", "door")] for verb in ("lock", "unlock"))
    first, second, again, endless = worker.align((), pcm, [right, wrong, right, right * 12])
    assert first == again < second < endless == math.inf


@pytest.mark.parametrize("seed", range(10))
def test_token_passing_finds_what_rescoring_the_whole_lattice_does(vocabulary, seed):
    rng, mixture = random.Random(seed), Mixture(LANGUAGE, vocabulary)
    words = ["", "unlock", "lock", "the", "front", "door", "please", "could", "you", "don't"]
    arcs = [
        Arc(state, min(4, state + step), rng.choice(words), rng.uniform(0, 50))
        for state in range(4)
        for step in (1, 1, 2)
    ]
    lattice = Lattice.from_arcs(arcs, 0, [4], lm_weight=9.5)
    wanted = best_path(rescore(lattice, mixture))
    found = best_path(as_lattice(best_strings(lattice, mixture, 5), mixture, 9.5))
    assert (found.words, found.cost) == (wanted.words, pytest.approx(wanted.cost))


def test_a_reversal_that_was_heard_only_beside_a_wrong_word_joins_the_right_ones(speak):
    audio, searcher = read_audio(speak("unmute the radio", "rms")), Searcher()
    decoder = OpenDecoder(searcher, LANGUAGE, pronounce(LANGUAGE.model.vocabulary, {}), 500)
    own, heard = (
        WordString(tuple(Arc(0, 1, word) for word in text.split()), 500.0)
        for text in ("mute the radio", "unmute the ratio")
    )
    (joined,) = decoder._reversed(own, [heard], Sound(find_speech(audio, 16_000), ()))
    searcher.close()
    assert joined.symbols == ("unmute", "the", "radio") and joined.acoustic < own.acoustic
