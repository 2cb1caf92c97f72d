"""Pronunciations for the words that PocketSphinx's dictionary lacks."""

import json
import subprocess
import sys

import pytest

import purport
from asr.engines import DomainLanguage, open_engine
from asr.engines.sphinx import letter_to_sound_training as training
from asr.engines.sphinx.guessing import guess
from asr.engines.sphinx.letter_to_sound import LetterToSound, english
from asr.engines.sphinx.lexicon import pronounce
from slu.ngram import estimate


def engine_for(sentences):
    model = estimate((sentence.split(), 20.0) for sentence in sentences)
    return open_engine("pocketsphinx", DomainLanguage(model))


@pytest.fixture(scope="module")
def dictionary():
    return training.split_dictionary()


def test_held_out_words_are_read_well(dictionary):
    seen, held_out = dictionary
    assert len(held_out) > 5000 and not seen.keys() & held_out.keys()
    words, phones = training.accuracy(english(), held_out)
    assert words > 0.62 and phones > 0.9


def test_training_on_a_slice_learns_to_read_and_survives_saving(dictionary, tmp_path):
    seen, held_out = (dict(list(entries.items())[::40]) for entries in dictionary)
    training.train(seen).save(tmp_path / "weights.npz")
    assert training.accuracy(LetterToSound.load(tmp_path / "weights.npz"), held_out)[1] > 0.7


@pytest.mark.parametrize(
    ("word", "phones"),
    [
        ("zigbee", "Z IH G B IY"),
        ("zigbee's", "Z IH G B IY Z"),
        ("zorblat's", "Z AO R B L AE T S"),
        ("thermostatus's", "IH Z"),
        ("doorlock", "D AO R L AA K"),
        ("zigbee-hub", "Z IH G B IY HH AH B"),
        ("zígbee", "Z IH G B IY"),
        ("lg", "EH L JH IY"),
        ("hdmi", "EY CH D IY EH M AY"),
        ("hvac", "EY CH V AE K"),
        ("oled", "OW L EH D"),
    ],
)
def test_names_possessives_compounds_and_initials(word, phones):
    assert pronounce([word], {}) == {word: ()}
    assert any(variant.endswith(phones) for variant in guess([word], {})[word])


def test_a_possessive_follows_the_users_own_entry():
    assert guess(["xoq's"], {"xoq": ("SH OW K",)}) == {"xoq's": ("SH OW K S",)}


def test_other_scripts_digits_and_marks_are_not_guessed():
    assert guess(["안녕", "привет", "zigbee-안녕", "co2", "'", "'s", "", "-", "a" * 99], {}) == {}


def test_a_long_list_of_odd_names_leaves_a_domain_english():
    names = [f"zor{a}{b}ix" for a in "bdgk" for b in "lr"]
    engine = engine_for(f"call {name}" for name in names)
    assert sorted(engine.guessed) == names and engine.unknown_words == ()


@pytest.mark.parametrize("locale", ["en-US", "fr-FR", "de-DE"])
def test_only_an_english_domain_gets_guesses(shared, locale):
    lines = (shared / f"corpora/massive/{locale}.jsonl").read_text().splitlines()[:1500]
    engine = engine_for(json.loads(line)["utt"] for line in lines)
    assert bool(engine.guessed) == (locale == "en-US")


def test_a_small_spanish_domain_is_reported_and_not_guessed():
    engine = engine_for(["enciende la luz de la cocina", "apaga la luz del salon", "pon la radio"])
    assert not engine.guessed and "enciende" in engine.unknown_words


def test_nothing_is_loaded_while_no_word_is_missing(home_folder):
    program = (
        "import sys, purport; purport.load(sys.argv[1]).unknown_words(); "
        "sys.exit('asr.engines.sphinx.letter_to_sound' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program, home_folder], check=True)


def test_guessed_names_can_be_said(speak, tmp_path):
    names = ["Zigbee", "EcoBee", "Roomba", "Sonos"]
    (domain := tmp_path / "domain.yaml").write_text(
        f"intents:\n  reset: ['reset the {{device}}']\nslots:\n  device: {[*names, 'router']}\n"
    )
    with purport.train(domain) as model:
        assert model.unknown_words() == ()
        for name in names:
            assert model.understand(speak(f"reset the {name.lower()}")).slots == {"device": name}
