"""Log-linear rescoring of N word strings with K taggings each (Macherey 2009, section V)."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from asr.lattice import Hypothesis
from integration.decoders.candidates import Candidate, Search, Weights
from integration.decoders.context import DecodingContext, likely_intents
from integration.decoders.features import FeatureTable
from integration.decoders.fragments import mended
from integration.decoders.on_graph import (
    SENTENCES,
    distinct,
    only_reading,
    paths_on_graph,
    read_on_graph,
)
from integration.decoders.readings import weighed
from slu.corpus.example import NESTING, Concept

WORD_STRINGS = 40
TAGGINGS = 3

_EDITED_MEANINGS = 3
# The classifier proposes a concept from these log odds up.
_PROPOSAL_ODDS = -2.5


def nbest(decoding: DecodingContext, weights: Weights) -> Search:
    depth = None if decoding.evidence.rescoring else WORD_STRINGS
    if decoding.evidence.is_one_string and (
        only := only_reading(decoding, decoding.evidence.first_guess)
    ):
        return only
    paths = list(itertools.islice(decoding.evidence.hypotheses(), depth))
    if (
        len(paths) == depth
        and sum(bool(decoding.readings(path.words)) for path in paths) < SENTENCES
    ):
        paths = distinct([*paths, *paths_on_graph(decoding, decoding.evidence.strings)])
    exact = [candidate for path in paths for candidate in read_on_graph(decoding, path)]
    others = [path for path in paths if not decoding.readings(path.words)]
    with decoding.model.reading(path.words for path in others):
        candidates = weighed(decoding, _tagged(decoding, others)) if others else []
    if decoding.model.schema.sets and not decoding.model.generated:
        candidates += _edited(decoding, candidates)
    if decoding.model.generated and not decoding.evidence.rescoring:
        candidates += filter(None, [mended(one, decoding.model.schema) for one in candidates])
    return FeatureTable(decoding, [*exact, *candidates]).search(weights)


def _tagged(decoding: DecodingContext, paths: list[Hypothesis]) -> list[Candidate]:
    tried = [
        (path, name) for path in paths for name in likely_intents(decoding.intents(path.words))
    ]
    # Some taggers are quicker on many strings at once. That way cannot favour expected slots.
    k_best_all = getattr(decoding.model.tagger, "k_best_all", None)
    if not k_best_all or decoding.expected or len(tried) == 1:
        return [one for path, intent in tried for one in decoding.tagged(path, TAGGINGS, [intent])]
    together = k_best_all([(path.words, intent) for path, intent in tried], TAGGINGS)
    return [
        decoding.candidate(path, tags, intent, log_prob)
        for (path, intent), taggings in zip(tried, together, strict=True)
        for tags, log_prob in taggings
    ]


def _edited(decoding: DecodingContext, candidates: list[Candidate]) -> list[Candidate]:
    """Vary the leading candidates by what the sentence classifier finds.

    With sentence-level labels it learns what a recogniser's usual mistakes stand for, so it can
    find a concept that no word string holds.
    """
    odds = decoding.concept_odds.values
    proposals = [
        Concept(name, value)
        for (name, value), score in odds.items()
        if score > _PROPOSAL_ODDS and NESTING not in name
    ]
    likely = {(c.name, c.value): c for c in proposals if odds[c.name, c.value] > 0}

    def variants(concepts: tuple[Concept, ...]) -> Iterator[tuple[Concept, ...]]:
        held = {(concept.name, concept.value): concept for concept in concepts}
        yield tuple(held.get(item, concept) for item, concept in likely.items())
        for concept in concepts:
            yield tuple(other for other in concepts if other is not concept)
        for new in proposals:
            if (new.name, new.value) not in held:
                yield (*concepts, new)
                if any(concept.name == new.name for concept in concepts):
                    yield (*(concept for concept in concepts if concept.name != new.name), new)

    leading: dict[object, Candidate] = {}
    for candidate in candidates:
        if len(leading) < _EDITED_MEANINGS and candidate.tagger > -1:
            leading.setdefault(candidate.meaning, candidate)
    edited = []
    for base in leading.values() or candidates[:1]:
        seen = {base.meaning}
        for concepts in variants(base.concepts):
            dropped = sum(concept not in concepts for concept in base.concepts)
            variant = replace(base, concepts=concepts, dropped=dropped)
            if variant.meaning not in seen:
                seen.add(variant.meaning)
                edited.append(variant)
    return edited
