"""Each decoder against enumeration of every word string with every tagging."""

import itertools
import math
import random
from collections import defaultdict
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asr.lattice import Arc, Lattice
from integration.decoders import DecodingContext, decoder_named
from integration.decoders.features import FEATURES
from integration.decoders.integrated import compose
from integration.decoders.joint import joint_exact, log_z_per_word
from integration.decoders.symbol_lattice import concept_posteriors
from integration.decoders.tag_lattice import path_score
from integration.recognition.evidence import Evidence
from slu.corpus.dataset import Dataset
from slu.corpus.example import Example
from slu.corpus.tags import from_symbols, may_follow, to_concepts
from slu.model import TextModel
from slu.taggers import WordGraph
from slu.taggers.table import TAGGERS
from tests.lattice.strategies import all_paths, lattices

TAGS = ("O", "B-x", "I-x", "B-y")
small_lattices = lattices(max_states=5)
weight_sets = st.fixed_dictionaries(
    {
        "acoustic": st.sampled_from([1.0, 0.4]),
        "lm": st.sampled_from([1.0, 0.0, 1.5]),
        "words": st.sampled_from([0.0, 0.7]),
        "tagger": st.sampled_from([1.0, 0.3, 2.0]),
        "intent_from_lattice": st.just(0.0),
    }
)


@cache
def model(tagger):
    """A model of random taggings, so that every word is ambiguous."""
    rng = random.Random(3)
    examples = []
    for _ in range(25):
        words = tuple(rng.choices("abc", k=rng.randint(1, 4)))
        examples.append(
            Example(words, None, to_concepts(words, tuple(rng.choices(TAGS, k=len(words)))))
        )
    return TextModel.fit(Dataset(tuple(examples)), tagger)


def recogniser_scores(lattice, weights):
    """Score each word string's best path. Equal paths may split their cost differently."""
    decoding = Evidence(lattice)
    scores = {}
    for words in {path.words for path in all_paths(lattice)}:
        best = min(path.cost for path in all_paths(lattice) if path.words == words)
        if path := decoding.path_of(words):
            assert path.cost == pytest.approx(best)
            scores[words] = (
                weights["acoustic"] * (path.lm - best)
                - weights["lm"] * path.lm
                + weights["words"] * len(words)
            )
    return scores


def valid_taggings(length):
    for tags in itertools.product(TAGS, repeat=length):
        if all(map(may_follow, ("O", *tags), tags)):
            yield tags


def best_score(lattice, weights, tag_score):
    return max(
        score + weights["tagger"] * tag_score(words)
        for words, score in recogniser_scores(lattice, weights).items()
    )


def search(decoder, tagger, lattice, weights=None):
    entry = decoder_named(decoder)
    return entry.search(DecodingContext(Evidence(lattice), model(tagger)), weights or entry.weights)


@given(small_lattices, weight_sets)
def test_integrated_finds_the_best_words_and_concepts(lattice, weights):
    symbols = model("ngram").symbols

    def best_tags(words):
        return max(symbols.score(words, t) for t in itertools.product(*map(symbols.tags_of, words)))

    found = search("integrated", "ngram", lattice, weights).ranked[0]
    assert found.score == pytest.approx(best_score(lattice, weights, best_tags), abs=1e-6)


@settings(max_examples=25)
@given(lattices(max_states=4))
def test_a_concepts_posterior_sums_every_path_that_carries_it(lattice):
    text = model("ngram")
    symbols = compose(Evidence(lattice).strings, text.symbols)
    expected = defaultdict(float)
    for path in all_paths(symbols):
        for concept in text.schema.concepts(*from_symbols(path.words)):
            expected[concept.name, concept.value] += path.probability
    found = concept_posteriors(symbols, text.schema)
    for item in {*expected, *found}:
        assert found.get(item, 0) == pytest.approx(min(1, expected[item]), abs=1e-3)


@pytest.mark.parametrize(
    ("decoder", "tagger"), [("joint", "maxent"), ("joint", "maxent-left"), ("joint-lattice", "crf")]
)
@settings(max_examples=25)
@given(lattice=small_lattices, weights=weight_sets)
def test_viterbi_over_arcs_and_tags_is_exact(decoder, tagger, lattice, weights):
    local = model(tagger).tagger
    log_z = log_z_per_word(DecodingContext(Evidence(lattice), model(tagger)), local, None)

    def best_tags(words):
        scores = (path_score(local, words, tags, None) for tags in valid_taggings(len(words)))
        return max(scores) - log_z * len(words)

    found = search(decoder, tagger, lattice, weights).ranked[0]
    assert found.score == pytest.approx(best_score(lattice, weights, best_tags), abs=1e-6)


@pytest.mark.parametrize("decoder", ["joint", "joint-nbest"])
@given(lattice=lattices(max_states=4), weights=weight_sets)
def test_joint_crf_decoding_with_the_exact_partition_function(decoder, lattice, weights):
    found = search(decoder, "crf", lattice, weights)
    best = best_score(
        lattice, weights, lambda words: model("crf").tagger.k_best(words, 1)[0].log_prob
    )
    assert found.ranked[0].score == pytest.approx(best, abs=1e-6)
    assert found.proved_best is (True if decoder == "joint" else None)


@settings(max_examples=25)
@given(lattice=small_lattices, weights=weight_sets)
def test_the_transducer_cascade_composes_with_the_whole_lattice(lattice, weights):
    tagger = model("fst").tagger

    def best_tags(words):
        chain = WordGraph([(i, i + 1, word, 0.0) for i, word in enumerate(words)], len(words))
        return tagger.best_paths(chain, 1)[0].log_prob

    found = search("joint", "fst", lattice, weights).ranked[0]
    assert found.score == pytest.approx(best_score(lattice, weights, best_tags), abs=1e-2)


@pytest.mark.parametrize("tagger", TAGGERS)
@pytest.mark.parametrize("decoder", ["cascade", "nbest", "joint"])
def test_every_tagger_works_under_the_decoders(decoder, tagger):
    arcs = [Arc(0, 1, "a", 0.1), Arc(0, 1, "b", 0.3), Arc(1, 2, "c", 0.0), Arc(1, 2, "new", 0.2)]
    lattice = Lattice.from_arcs(arcs, 0, [2])
    ranked = search(decoder, tagger, lattice, decoder_named(decoder).weights).ranked
    heard = {entry.candidate.words for entry in ranked}
    assert heard == {("a", "c")} if decoder == "cascade" else len(heard) > 1
    assert all(len(c.tags) == 2 and c.tagger <= 0 and math.isfinite(s) for c, s in ranked)


def test_a_search_that_hits_its_cap_says_that_it_proved_nothing():
    ties = Lattice.from_arcs([Arc(n, n + 1, word) for n in range(4) for word in "abc"], 0, [4])
    decoding, weights = (
        DecodingContext(Evidence(ties), model("crf")),
        decoder_named("joint").weights,
    )
    assert joint_exact(decoding, weights, cap=5).proved_best is False
    assert joint_exact(decoding, weights, cap=81).proved_best is True


@given(lattices(max_states=4), st.randoms(use_true_random=False))
def test_nbest_takes_the_highest_weighted_sum_of_features(lattice, rng):
    weights = {name: rng.uniform(-1, 1) for name in FEATURES}
    decoding = DecodingContext(Evidence(lattice), model("crf"))
    totals = [
        sum(weight * FEATURES[name](decoding, candidate) for name, weight in weights.items())
        for words in {path.words for path in all_paths(lattice)}
        for candidate in decoding.tagged(decoding.evidence.path_of(words), 3, [None])
    ]
    assert search("nbest", "crf", lattice, weights).ranked[0].score == pytest.approx(max(totals))


@given(small_lattices)
def test_the_cascade_tags_the_best_path(lattice):
    best = search("cascade", "crf", lattice).ranked[0].candidate
    assert best.path.cost == pytest.approx(min(path.cost for path in all_paths(lattice)))
    assert best.tags == model("crf").tagger.k_best(best.words, 1)[0].tags


def test_word_reject_hides_the_words_below_its_threshold():
    arcs = [Arc(0, 1, "a"), *(Arc(1, 2, w, -math.log(p)) for w, p in (("b", 0.6), ("c", 0.4)))]
    lattice, weights = Lattice.from_arcs(arcs, 0, [2]), decoder_named("word-reject").weights
    for threshold, words in ((0.5, ("a", "b")), (0.7, ("a", "<unk>"))):
        found = search("word-reject", "crf", lattice, {**weights, "word_threshold": threshold})
        assert found.ranked[0].candidate.words == words
        assert all("<unk>" not in c.value for best, _ in found.ranked for c in best.concepts)
