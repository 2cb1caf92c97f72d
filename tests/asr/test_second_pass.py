"""Whisper's transcripts and scores, and their mapping onto a domain."""

import itertools

import pytest

from asr.audio import read_audio
from asr.engines import DomainLanguage
from asr.engines.whisper.mapping import Mapper
from asr.engines.whisper.numbers import spoken_parts
from asr.engines.whisper.prompt import prompt_phrases, sampled_sentences, word_counts
from asr.engines.whisper.second_pass import SecondPass
from asr.engines.whisper.sounds import Speller, distances
from slu.ngram import estimate
from slu.text.tokens import tokenize

ORDERS = [
    f"{opening} {roast} {drink}"
    for opening, roast, drink in itertools.product(
        ["brew a", "i'd like a"],
        ["light roast", "dark roast", "twelve ounce"],
        ["iced mocha", "cappuccino", "latte"],
    )
]
MODEL = estimate((order.split(), 20.0) for order in ORDERS)


@pytest.mark.parametrize(
    ("token", "spoken"),
    [
        ("12-ounce", "twelve ounce"),
        ("21st", "twenty first"),
        ("1,200", "one thousand two hundred"),
        ("2.5", "two point five"),
        ("50%", "fifty percent"),
        ("7:00", "seven"),
        ("7:30", "seven thirty"),
        ("007", "zero zero seven"),
        ("i'd", "i'd"),
        ("9" * 400, " ".join(["nine"] * 400)),
    ],
    ids=lambda text: text[:12],
)
def test_digits_are_spelled_out(token, spoken):
    assert spoken_parts(token, "en") == spoken.split()


def test_numbers_follow_the_language_or_stay_as_they_are():
    assert spoken_parts("12", "de") == ["zwölf"]
    assert spoken_parts("12", "haw") == ["12"]


def test_words_that_sound_alike_are_near_wherever_they_part():
    form = Speller({}).form
    rivals = [form(words.split()) for words in ("ice cream", "i scream", "ice tea")]
    same, alike, other = distances(rivals[:1], rivals)[0]
    assert same == 0 < alike < other


@pytest.mark.parametrize(
    ("heard", "meant"),
    [
        ("brew a light roasted ice mocha", "brew a light roast iced mocha"),
        ("i like a dark rose capuccino", "i'd like a dark roast cappuccino"),
        ("brew a twelve ounce cap a chino", "brew a twelve ounce cappuccino"),
        ("um brew a dark roast lot a", "brew a dark roast latte"),
    ],
)
def test_near_misses_are_mended(heard, meant):
    assert Mapper(MODEL, Speller({})).sentences(tokenize(heard), 3, {})[0] == tokenize(meant)


def test_the_first_pass_can_tip_a_mapping():
    mapper, heard = Mapper(MODEL, Speller({})), tokenize("brew a lark roast latte")
    assert "dark" in mapper.sentences(heard, 1, {})[0]
    assert "light" in mapper.sentences(heard, 1, {"dark": 10.0})[0]


def test_the_prompt_lists_the_names_and_long_words_of_a_small_domain():
    counts = word_counts(sampled_sentences(MODEL))
    names = [("light", "roast"), ("dark", "roast"), ("iced", "mocha"), ("latte",)]
    others = [(word,) for word in ("brew", "like", "twelve", "ounce", "cappuccino")]
    assert sorted(prompt_phrases(counts, names)) == sorted(names + others)
    assert sum(map(len, prompt_phrases(counts, names, most_words=5))) == 5


def test_whisper_hears_synthetic_speech_and_scores_its_words_highest(whisper, examples):
    said, *rivals = strings = [
        tokenize(f"set a timer for {number} minutes") for number in ("fifteen", "fifty", "five")
    ]
    language = DomainLanguage(estimate((words, 5.0) for words in rivals))
    heard = SecondPass(whisper, language, tokenize).listen(read_audio(examples / "timer.wav"))
    assert next(iter(heard.transcripts)) == said
    assert sum(heard.transcripts.values()) == pytest.approx(1)
    best, *others = heard.forced_scores(strings)
    assert max(others) < best < 0
    best, *others = heard.verdicts(strings)
    assert all(best.channel > o.channel and best.edit_share < o.edit_share for o in others)
