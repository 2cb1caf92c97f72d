"""Log-linear rescoring of N word strings with K taggings each (Macherey 2009, section V)."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from asr.lattice import Hypothesis
from integration.decoders.candidates import (
    Candidate,
    Scene,
    Search,
    Weights,
    likely_intents,
)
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
from slu.example import NESTING, Concept

WORD_STRINGS = 40
TAGGINGS = 3

_EDITED_MEANINGS = 3
# The classifier proposes a concept from these log odds up.
_PROPOSAL_ODDS = -2.5


def nbest(scene: Scene, weights: Weights) -> Search:
    depth = None if scene.evidence.opinion else WORD_STRINGS
    if scene.evidence.is_one_string and (only := only_reading(scene, scene.evidence.first_guess)):
        return only
    paths = list(itertools.islice(scene.evidence.hypotheses(), depth))
    if len(paths) == depth and sum(bool(scene.readings(path.words)) for path in paths) < SENTENCES:
        paths = distinct([*paths, *paths_on_graph(scene, scene.evidence.strings)])
    exact = [candidate for path in paths for candidate in read_on_graph(scene, path)]
    others = [path for path in paths if not scene.readings(path.words)]
    with scene.model.reading(path.words for path in others):
        candidates = weighed(scene, _tagged(scene, others)) if others else []
    if scene.model.schema.sets and not scene.model.generated:
        candidates += _edited(scene, candidates)
    if scene.model.generated and not scene.evidence.opinion:
        candidates += filter(None, [mended(one, scene.model.schema) for one in candidates])
    return FeatureTable(scene, [*exact, *candidates]).search(weights)


def _tagged(scene: Scene, paths: list[Hypothesis]) -> list[Candidate]:
    tried = [(path, name) for path in paths for name in likely_intents(scene.intents(path.words))]
    # Some taggers are quicker on many strings at once. Only the scene can favour expected slots.
    k_best_all = getattr(scene.model.tagger, "k_best_all", None)
    if not k_best_all or scene.expected or len(tried) == 1:
        return [one for path, intent in tried for one in scene.tagged(path, TAGGINGS, [intent])]
    together = k_best_all([(path.words, intent) for path, intent in tried], TAGGINGS)
    return [
        scene.candidate(path, tags, intent, log_prob)
        for (path, intent), taggings in zip(tried, together, strict=True)
        for tags, log_prob in taggings
    ]


def _edited(scene: Scene, candidates: list[Candidate]) -> list[Candidate]:
    """Vary the leading candidates by what the sentence classifier finds.

    With sentence-level labels it learns what a recogniser's usual mistakes stand for, so it can
    find a concept that no word string holds.
    """
    odds = scene.concept_odds.values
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
