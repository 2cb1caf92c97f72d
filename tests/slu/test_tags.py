import pytest
from hypothesis import given
from hypothesis import strategies as st

from purport_base.errors import DataError
from slu.corpus.example import Concept, leaves
from slu.corpus.tags import (
    allowed_transitions,
    checked_name,
    from_symbols,
    may_follow,
    to_concepts,
    to_symbol,
    to_tags,
)

parts = st.sampled_from(["B-a", "I-a", "B-b", "I-b"])
any_tags = st.lists(st.just("O") | st.lists(parts, min_size=1, max_size=3).map(">".join)).map(tuple)


def test_nested_concepts_have_a_tag_part_for_each_level():
    words = ("at", "ten", "thirty", "go")
    tags = ("B-time", "I-time>B-hour", "I-time>B-minute", "O")
    concepts = to_concepts(words, tags, lambda name, words: f"{name}={words[0]}")
    assert (concepts[0].text, concepts[0].span, concepts[0].value) == (
        "at ten thirty",
        (0, 3),
        None,
    )
    assert [leaf.value for _, leaf in leaves(concepts)] == ["time>hour=ten", "time>minute=thirty"]
    assert to_tags(4, concepts) == tags


def test_an_inside_tag_that_continues_nothing_begins_a_concept():
    concepts = to_concepts(tuple("abcd"), ("I-x", "I-x", "I-y", "B-y"))
    assert [(c.name, c.span) for c in concepts] == [("x", (0, 2)), ("y", (2, 3)), ("y", (3, 4))]


def test_a_concept_without_a_span_leaves_no_tag():
    assert to_tags(2, [Concept("bye")]) == ("O", "O")


@given(any_tags)
def test_tags_survive_a_round_trip_just_if_each_may_follow_the_last(tags):
    words = ("w",) * len(tags)
    concepts = to_concepts(words, tags)
    mended = to_tags(len(tags), concepts)
    assert to_concepts(words, mended) == concepts
    assert all(map(may_follow, ("O", *mended), mended))
    assert (mended == tags) == all(map(may_follow, ("O", *tags), tags))


def test_the_last_row_of_transitions_is_for_the_first_word():
    assert allowed_transitions(("B-a", "I-a", "O"))[:, 1].tolist() == [True, True, False, False]


def test_symbols_split_into_words_and_tags():
    assert from_symbols([to_symbol("rome", "I-to>B-city"), "go"]) == (
        ("rome", "go"),
        ("I-to>B-city", "O"),
    )


@pytest.mark.parametrize("name", ["", "a b", "a|b", "a>b"])
def test_a_name_that_tags_cannot_hold_is_refused(name):
    with pytest.raises(DataError, match="here:3: expected a slot name"):
        checked_name(name, "here:3")
