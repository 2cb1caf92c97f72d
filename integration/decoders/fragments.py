"""Mend a value that was heard in part. In noise a lattice often lacks a phrase's weak last word."""

from dataclasses import replace

from integration.decoders.candidates import Candidate
from slu.corpus.example import Concept
from slu.schema import Schema
from slu.text.slot_values import Value


def mended(candidate: Candidate, schema: Schema) -> Candidate | None:
    """Give each fragment its value, or drop it if it could be several. None if there is none."""
    concepts, count = [], 0
    for concept in candidate.concepts:
        values = _completions(concept, schema)
        count += bool(values)
        if len(values) <= 1:
            concepts.append(replace(concept, value=values.pop()) if values else concept)
    if not count:
        return None
    lost = len(candidate.concepts) - len(concepts)
    return replace(candidate, concepts=tuple(concepts), mended=count, fragments=lost)


def _completions(concept: Concept, schema: Schema) -> set[Value | None]:
    """Return the values of the shortest listed phrases that hold an unlisted concept's words."""
    slot = schema.slots.get(concept.name)
    if not slot or slot.types or not slot.closed or concept.children or concept.value in slot.known:
        return set()
    phrases = [phrase for phrase in slot.values if f" {concept.text} " in f" {phrase} "]
    fewest = min((phrase.count(" ") for phrase in phrases), default=0)
    return {slot.values[phrase] for phrase in phrases if phrase.count(" ") == fewest}
