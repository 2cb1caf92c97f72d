"""The batched search of the CRF, against brute force and against the search of any chain."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slu.corpus.options import FEATURES, USUAL_FEATURES, TrainingOptions
from slu.taggers import TaggerData, fit_tagger
from slu.taggers.chain import best_taggings
from slu.taggers.network import train_network, training
from slu.taggers.window import linear_chain, loglinear, scores
from slu.taggers.window.linear_chain import LinearChain
from tests.slu.corpus import TRAVEL
from tests.slu.taggers.test_chain import every_path

TEXTS = ("", "rome", "<unk>", "to <unk> now", "fly from new york to zed", "go to cape town now")
QUERIES = [(tuple(text.split()), intent) for intent in ("fly", None, "new") for text in TEXTS]


@st.composite
def batches(draw):
    """Whole numbers, so that paths tie. Tag 0 is always open."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    width, scale = draw(st.integers(1, 4)), draw(st.sampled_from([0.5, 3.0, 40.0]))
    transitions = np.round(rng.normal(0, scale, (width + 1, width)))
    transitions[:, 1:][rng.random((width + 1, width - 1)) < 0.2] = -np.inf
    return transitions, np.round(rng.normal(0, scale, (draw(st.integers(0, 4)), 3, width)))


@pytest.mark.parametrize("few_sums", [0, 10**6], ids=["skipping", "dense"])
@given(batch=batches(), k=st.sampled_from([1, 2, 5, 300]), beam=st.sampled_from([0.5, 4.5, np.inf]))
def test_each_sentence_gets_its_best_paths_and_their_probabilities(few_sums, batch, k, beam):
    transitions, words = batch
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(linear_chain, "_FEW_SUMS", few_sums)
        listed = LinearChain(transitions).k_best(words, k, beam)
    for found, rows in zip(listed, words.swapaxes(0, 1), strict=True):
        steps = [row + (transitions[:-1] if i else transitions[-1:]) for i, row in enumerate(rows)]
        totals = every_path(steps)
        ordered = np.sort(np.array(list(totals.values()), float))[::-1]
        log_z = np.logaddexp.reduce(ordered)
        expected = ordered[ordered > ordered[0] - beam][:k] - log_z
        assert [log_prob for _, log_prob in found] == pytest.approx(expected, abs=1e-9)
        assert [totals[tuple(path)] - log_z for path, _ in found] == pytest.approx(expected)
        assert len({tuple(path) for path, _ in found}) == len(found)


def test_a_long_sentence_of_ties_is_searched_without_listing_it():
    (found,) = LinearChain(np.zeros((6, 5))).k_best(np.zeros((500, 1, 5)), 3, 12.0)
    assert [log_prob for _, log_prob in found] == pytest.approx([-500 * np.log(5)] * 3)


def word_by_word(tagger, words, intent):
    steps = [
        tagger.position_scores(words[:i][-2:], word, words[i + 1 : i + 3], intent)
        for i, word in enumerate(words)
    ]
    if tagger.network and words:
        share, network = loglinear._NETWORK_SHARE, tagger.network
        wide = network.transitions + network.read(words).tags[:, None].astype(float)
        steps = list((1 - share) * np.array(steps) + share * wide)
    return best_taggings(steps, tagger.tags, 4, tagger.normalised)


@pytest.mark.parametrize(
    ("name", "features", "network"),
    [
        ("crf", USUAL_FEATURES, False),
        ("crf", USUAL_FEATURES, True),
        ("crf-margin", FEATURES, False),
        ("maxent", USUAL_FEATURES, False),
    ],
)
def test_a_corpus_is_tagged_as_its_words_are_scored(name, features, network, monkeypatch):
    monkeypatch.setattr(loglinear, "_BATCH_WORDS", 12)
    monkeypatch.setattr(scores, "_REMEMBERED_BYTES", 5000)
    monkeypatch.setattr(training, "_PASSES", (2, 2))
    tagger = fit_tagger(name, TaggerData(TRAVEL, {}, options=TrainingOptions(features=features)))
    if network:
        tagger.network = train_network(TRAVEL, tagger.tags)
    for (words, intent), together in zip(QUERIES, tagger.k_best_all(QUERIES, 4), strict=True):
        tags, log_probs = zip(*word_by_word(tagger, words, intent), strict=True)
        for found in (together, tagger.k_best(words, 4, intent)):
            assert tuple(tagging.tags for tagging in found) == tags
            assert [tagging.log_prob for tagging in found] == pytest.approx(log_probs, abs=1e-9)
