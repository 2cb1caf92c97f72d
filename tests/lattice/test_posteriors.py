import itertools
import math
import random
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

from asr.lattice import (
    Arc,
    ConfusionBin,
    Lattice,
    NBestEntry,
    TimedWord,
    WordPosteriors,
    arc_posteriors,
    backward_costs,
    best_path,
    confusion,
    confusion_network,
    expected_ngram_counts,
    forward_costs,
    merge_confusion_network,
    merge_n_best,
)
from tests.lattice.strategies import all_paths, lattices


def listed(**chances):
    entries = [NBestEntry([*map(TimedWord, text)], -math.log(p)) for text, p in chances.items()]
    return merge_n_best(entries)


@given(lattices())
def test_forward_and_backward_sum_all_paths(lattice):
    total = -math.log(sum(math.exp(-path.cost) for path in all_paths(lattice)))
    assert forward_costs(lattice)[-1] == pytest.approx(total, abs=1e-9)
    assert backward_costs(lattice)[0] == pytest.approx(total, abs=1e-9)


@given(lattices())
def test_an_arc_has_the_mass_of_its_paths(lattice):
    paths = all_paths(lattice)
    mass = [sum(p.probability for p in paths if i in p.indices) for i in range(len(lattice))]
    assert arc_posteriors(lattice).tolist() == pytest.approx(mass)


@given(lattices())
def test_a_word_has_the_mass_of_the_paths_that_say_it_at_its_best_instant(lattice):
    paths, posteriors = all_paths(lattice), WordPosteriors(lattice)

    def mass(word, time):
        return sum(
            path.probability
            for path in paths
            if any(arc.word == word and arc.start < time < arc.end for arc in path.arcs)
        )

    instants = [0.025 + step / 20 for step in range(30)]
    for arc in lattice.arcs:
        if arc.word:
            peak = max(mass(arc.word, time) for time in instants if arc.start < time < arc.end)
            assert posteriors.confidence(arc) == pytest.approx(peak)


@given(lattices(timed=False))
def test_without_times_a_word_has_at_least_its_arcs_posterior(lattice):
    posteriors = WordPosteriors(lattice)
    for arc, own in zip(lattice.arcs, arc_posteriors(lattice), strict=True):
        assert not arc.word or own - 1e-9 <= posteriors.confidence(arc) <= 1


def test_without_times_a_word_is_found_one_place_later():
    lattice = listed(ab=0.5, xab=0.3, ac=0.2)
    words = WordPosteriors(lattice).words(best_path(lattice).arcs)
    assert [(w.word, w.start, round(w.confidence, 6)) for w in words] == [
        ("a", None, 1.0),
        ("b", None, 0.8),
    ]


def test_a_stated_confidence_is_kept_and_words_do_not_overlap():
    arcs = [Arc(0, 1, "a", 0, 0, 0.0, 0.6, 0.25), Arc(1, 2, "b", 0, 0, 0.5, 0.9)]
    first, second = WordPosteriors(Lattice.from_arcs(arcs, 0, [2])).words(arcs)
    assert (first.confidence, second.confidence, second.start) == (0.25, 1.0, 0.6)


@given(lattices(), st.integers(1, 4))
def test_expected_counts_average_the_paths(lattice, order):
    counts = Counter()
    for path in all_paths(lattice):
        words = ("<s>", *path.words, "</s>")
        for end in range(2, len(words) + 1):
            for start in range(max(0, end - order), end):
                counts[words[start:end]] += path.probability
    assert expected_ngram_counts(lattice, order) == pytest.approx(dict(counts))


@given(st.one_of(lattices(), lattices(timed=False)))
def test_the_risk_bounds_the_expected_errors_and_decoding_lowers_it(lattice):
    network, start = confusion_network(lattice), confusion_network(lattice, decode=False)
    words = [word.word for word in network.words]
    expected = sum(p.probability * Levenshtein.distance(p.words, words) for p in all_paths(lattice))
    assert expected - 1e-9 <= network.risk <= start.risk + 1e-3
    assert tuple(word.word for word in start.words) == best_path(lattice).words
    for slot in network.bins:
        chances = [chance for _, chance in slot.posteriors]
        assert sum(chances) == pytest.approx(1)
        assert chances == sorted(chances, reverse=True)
    timed = [word for word in network.words if word.start is not None]
    assert len(timed) == (len(words) if lattice.timed else 0)
    assert all(left.end <= right.start for left, right in itertools.pairwise(timed))


@given(st.dictionaries(st.text("abc", max_size=4), st.floats(0.01, 1), min_size=1, max_size=6))
def test_the_risk_is_exact_where_paths_never_rejoin(chances):
    network = confusion_network(listed(**chances))
    text = "".join(word.word for word in network.words)
    expected = sum(p * Levenshtein.distance(other, text) for other, p in chances.items())
    assert network.risk == pytest.approx(expected / sum(chances.values()), abs=1e-3)


def test_the_string_of_least_risk_need_not_be_a_path():
    network = confusion_network(listed(abx=0.4, ayc=0.3, zbc=0.3))
    assert [(word.word, round(word.confidence, 6)) for word in network.words] == [
        ("a", 0.7),
        ("b", 0.7),
        ("c", 0.6),
    ]
    assert network.risk == pytest.approx(1)


def test_a_confusion_network_is_its_own_confusion_network():
    bins = [
        ConfusionBin((("a", 0.75), ("b", 0.25)), 0.0, 0.5),
        ConfusionBin((("", 0.625), ("c", 0.375)), 0.5, 1.0),
        ConfusionBin((("d", 1.0),), 1.0, 1.5),
    ]
    found = confusion_network(merge_confusion_network(bins)).bins
    for slot, wanted in zip(found, bins, strict=True):
        assert dict(slot.posteriors) == pytest.approx(dict(wanted.posteriors))
        assert (slot.start, slot.end) == pytest.approx((wanted.start, wanted.end))


def long_lattice(length):
    """Rival words, skipped words and silences all along."""
    rng = random.Random(0)
    arcs = [
        Arc(state, min(state + step, length), rng.choice(["", *"abcde"]), step + 3 * rng.random())
        for state in range(length)
        for step in (1, 1, 1, 2, 3)
    ]
    return Lattice.from_arcs(arcs, 0, [length])


def test_a_long_lattice_is_aligned_as_if_there_were_no_band(monkeypatch):
    banded = confusion_network(long_lattice(100))
    monkeypatch.setattr(confusion, "_BAND", 1000)
    whole = confusion_network(long_lattice(100))
    assert len(whole.words) > 30
    assert banded.risk == pytest.approx(whole.risk, abs=1e-4)
    for word, wanted in zip(banded.words, whole.words, strict=True):
        assert (word.word, word.confidence) == (wanted.word, pytest.approx(wanted.confidence, 1e-3))


@given(lattices(timed=False))
def test_the_narrowest_band_still_aligns_every_path(lattice):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(confusion, "_BAND", 0)
        network = confusion_network(lattice)
    words = [word.word for word in network.words]
    expected = sum(p.probability * Levenshtein.distance(p.words, words) for p in all_paths(lattice))
    assert expected - 1e-9 <= network.risk
    assert all(sum(dict(slot.posteriors).values()) == pytest.approx(1) for slot in network.bins)
