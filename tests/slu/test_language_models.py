import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from purport_base.arpa import read_arpa, write_arpa
from purport_base.backoff import SENTENCE_END, UNKNOWN
from slu.corpus.classes import class_sentence, expand_classes
from slu.corpus.dataset import Filler
from slu.corpus.tags import TaggedSentence
from slu.ngram import estimate

corpora = st.lists(
    st.tuples(st.lists(st.sampled_from("abc"), max_size=5), st.sampled_from([0.1, 1.0, 30.0])),
    min_size=1,
    max_size=6,
)


@given(corpora, st.integers(1, 4), st.lists(st.sampled_from("abcz"), max_size=4))
def test_the_next_word_has_probability_one_after_any_history(corpus, order, words):
    model = estimate(corpus, order)
    history = model.start
    for word in words:
        history = model.step(history, word)[1]
    following = [*model.vocabulary, UNKNOWN, SENTENCE_END]
    assert sum(math.exp(model.step(history, word)[0]) for word in following) == pytest.approx(1)


def test_a_hand_worked_witten_bell_bigram():
    model = estimate([(["a"], 3.0), (["b"], 1.0)], order=2)
    unigram = 4 / 7 * 1 / 4 + 3 / 7 * 1 / 4  # a follows one word of four; four symbols share 3/7
    assert math.exp(model.step(model.start, "a")[0]) == pytest.approx(
        4 / 6 * 3 / 4 + 2 / 6 * unigram
    )


def test_a_model_returns_from_its_arpa_file(tmp_path):
    model = estimate([(["a", "b", "c"], 2.0), (["b", "a"], 1.0)])
    write_arpa(model, tmp_path / "lm.arpa")
    for words in ("abc", "cab", "az"):
        assert read_arpa(tmp_path / "lm.arpa").score(words) == pytest.approx(
            model.score(words), 1e-5
        )


def test_every_listed_value_stands_wherever_its_slot_does():
    seen = TaggedSentence(("fly", "to", "new", "york"), ("O", "O", "B-city", "I-city"), "go")
    cities = [Filler((f"city{n}",), None) for n in range(100)]
    expanded = list(expand_classes([seen], {("go", "city"): tuple(cities)}))
    assert {s.words[2:] for s, _ in expanded} == {("new", "york"), *(c.words for c in cities)}
    assert {class_sentence(s) for s, _ in expanded} == {("fly", "to", "{city}")}
    assert sum(weight for _, weight in expanded) == pytest.approx(1)
