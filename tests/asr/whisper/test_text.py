"""Written and spoken forms, and the domain's model over text that grows by tokens."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from asr.engines.whisper.fusion import Fusion, OpenModel, Weights
from asr.engines.whisper.orthography import Orthography
from asr.engines.whisper.prompt import sampled_sentences, word_counts
from asr.engines.whisper.respelling import Respeller
from asr.engines.whisper.sounds import Speller
from slu.ngram import estimate
from slu.text.tokens import tokenize

SENTENCES = ["brew a twelve ounce latte", "brew a light roast", "bring a light", "a late brew"]
MODEL = OpenModel(
    BACKOFF := estimate((s.split(), 5.0) for s in SENTENCES), unknown=-12.0, scale=0.8
)


@pytest.mark.parametrize(
    ("language", "known", "written", "spoken"),
    [
        ("en", "", "A 12-ounce, at 50%.", "a twelve ounce at fifty percent"),
        ("en", "", "7:30 or 7.30 or 7.25", "seven thirty or seven thirty or seven point two five"),
        ("en", "", "-5°", "minus five degrees"),
        ("en", "twenty", "2020", "twenty twenty"),
        ("en", "one two three", "123", "one two three"),
        ("en", "wi-fi mp3", "Wi-Fi MP3", "wi-fi mp3"),
        ("en", "wifi", "Wi-Fi", "wifi"),
        ("de", "", "2,5 von 1.000 sind 50%", "zwei komma fünf von eintausend sind fünfzig prozent"),
        ("fr", "", "l'eau à 20°", "l'eau à vingt degrés"),
        ("hi", "", "बत्ती जलाओ", "बत्ती जलाओ"),
        ("zh", "打开 客厅 灯", "打开客厅的吊灯。", "打开 客厅 的吊 灯"),
        ("ko", "왜 그럴까요", "왜그럴까요? 왜요", "왜 그럴까요 왜요"),
    ],
)
def test_written_forms_read_as_spoken(language, known, written, spoken):
    orthography = Orthography(language, tokenize, frozenset(known.split()))
    assert orthography.read(written) == tuple(spoken.split())


def test_capitals_are_letters_only_where_the_domain_spells():
    letters = frozenset("jones")
    assert Orthography("en", tokenize, letters, letters).read("J-O-N ES.") == tuple("jones")
    assert Orthography("en", tokenize, letters).read("JONES") == ("jones",)


def test_words_are_written_as_whisper_wrote_them():
    orthography = Orthography("en", tokenize)
    spellings = orthography.spellings(["Get an 8-ounce Americano, please."])
    words = tokenize("i'd get an eight ounce americano at twenty one past two")
    assert orthography.write(words, spellings) == "I'd get an 8-ounce Americano at 21 past two"
    assert Orthography("zh", tokenize).write(("打开", "灯")) == "打开灯"


@given(st.sampled_from(sorted(BACKOFF.histories)), st.sampled_from(["b", "br", "l", "lat", "x"]))
def test_the_look_ahead_bounds_every_word_that_begins_so(history, begun):
    words = [word for word in BACKOFF.vocabulary if word.startswith(begun)]
    best = max(MODEL.step(history, word)[0] for word in [*words, f"{begun}?"])
    assert MODEL.look_ahead(history, begun.encode()) == pytest.approx(best)


@given(
    st.lists(st.sampled_from(["Brew", "a", "12-ounce", "light,", "thé", "latte."]), min_size=1),
    st.data(),
)
def test_a_sentence_scores_the_same_however_its_tokens_fall(chunks, data):
    read = Orthography("en", tokenize).read
    fusion = Fusion(read, list, MODEL, Weights(lm=0.5, word_bonus=2.0))
    prefix = fusion.start
    for chunk in (f" {chunk}".encode() for chunk in chunks):
        cut = data.draw(st.integers(1, len(chunk) - 1))
        prefix = fusion.extended(fusion.extended(prefix, chunk[:cut]), chunk[cut:])
    words = read(" ".join(chunks))
    assert fusion.ended(prefix) == pytest.approx(0.5 * MODEL.score(words) + 2 * len(words))


def test_sentences_with_a_wildcard_are_sampled_too():
    model = estimate([(["play", "<unk>", "loudly"], 9.0)])
    assert word_counts(sampled_sentences(model)).keys() == {"play", "loudly"}


@pytest.mark.parametrize(
    ("heard", "expected"),
    [
        ("call john at ate", ("call jon at ate", True)),
        ("call cat arzina now", ("call katarzyna now", False)),
        ("call joan", None),
        ("call margaret", None),
        ("call jon", None),
    ],
)
def test_a_common_name_is_respelled_only_if_it_sounds_the_same(heard, expected):
    names, known = [("jon",), ("katarzyna",)], frozenset({"call", "jon", "katarzyna"})
    found = Respeller(names, known, Speller({}), "katarzyna".__eq__).respelled(tokenize(heard))
    assert (found and (" ".join(found.words), found.alike)) == expected
