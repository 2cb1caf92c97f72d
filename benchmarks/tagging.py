"""CRF tagging of a text corpus, beside python-crfsuite with the same model."""

from collections.abc import Iterator
from functools import cache

import pycrfsuite

from benchmarks import crfsuite
from benchmarks.conditions import Conditions
from benchmarks.corpora import split, tagger_data
from benchmarks.lines import Line
from benchmarks.timing import side_by_side
from purport_base.errors import DataError
from slu.corpus.options import TrainingOptions
from slu.corpus.tags import OUTSIDE, Tags, may_follow
from slu.taggers.window.crfsuite import L1, L2
from slu.taggers.window.features import corpus_features, training_items, training_sentences
from slu.taggers.window.loglinear import CrfTagger, as_arrays

_SIDES = (CrfTagger.left, CrfTagger.right)
_TRAINING_SENTENCES = 4500
_ITERATIONS = 20
# CRFsuite hands its weights over with six decimals, which may turn a near tie.
_LEAST_AGREEMENT = 0.999


def measure(conditions: Conditions) -> Iterator[Line]:
    for corpus in ("atis", "snips"):
        yield from _corpus_lines(conditions, corpus)


def _corpus_lines(conditions: Conditions, corpus: str) -> Iterator[Line]:
    data = tagger_data(conditions, corpus, TrainingOptions(), _TRAINING_SENTENCES)
    sentences, tags = training_sentences(data)
    model = conditions.scratch / corpus
    settings = {"c1": L1, "c2": L2, "max_iterations": _ITERATIONS}
    crfsuite.train(training_items(sentences, data, _SIDES), model, settings)
    peer = pycrfsuite.Tagger()
    peer.open(str(model))
    dump = peer.info()
    features = corpus_features(sentences, data)
    arrays = as_arrays(dump.state_features, dump.transitions, tags)
    unseen = (e for name in ("dev", "test") for e in split(conditions, corpus, name).examples)
    queries = [(example.words or (), example.intent) for example in unseen]

    # Each side starts every round with no feature remembered.
    def together() -> list[Tags]:
        return [best.tags for (best,) in CrfTagger(tags, features, *arrays).k_best_all(queries, 1)]

    def one_by_one() -> list[Tags]:
        tagger = CrfTagger(tags, features, *arrays)
        return [tagger.k_best(words, 1, intent)[0].tags for words, intent in queries]

    def with_peer() -> list[list[str]]:
        names = cache(features.names)
        return [
            peer.tag([[name for unit in units for name in names(unit)] for units in positions])
            for positions in (features.sentence_units(*query, _SIDES) for query in queries)
        ]

    _check_agreement(together(), with_peer())
    for how, ours, rounds, target in (
        ("as a corpus", together, 5, 2),
        ("one sentence a call", one_by_one, 3, None),
    ):
        seconds = side_by_side(ours, with_peer, conditions.size(rounds, 1))
        own, other = (len(queries) / spent for spent in seconds)
        work = f"CRF tagging of {corpus.upper()}, {how}"
        yield Line(work, "python-crfsuite", own, other, "sentences/s", at_least=target)


def _check_agreement(ours: list[Tags], peers: list[list[str]]) -> None:
    """CRFsuite may give an `I-` that continues nothing. Elsewhere the tags must be the same."""
    same = [
        own == tuple(other)
        for own, other in zip(ours, peers, strict=True)
        if all(map(may_follow, (OUTSIDE, *other), other))
    ]
    if not same or sum(same) < _LEAST_AGREEMENT * len(same):
        raise DataError(f"Purport and CRFsuite agree on only {sum(same)} of {len(same)} sentences.")
