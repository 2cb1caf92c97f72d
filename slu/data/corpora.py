"""Text corpora of every kind, as labelled examples."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from purport_base.errors import DataError
from slu.corpus.example import Concept, Example, walk
from slu.data.jsonl import example_from_record
from slu.data.labels import read_labels
from slu.domain.language import DEFAULT_LANGUAGE


class Corpus(NamedTuple):
    """`locale` is the language in which to spell digits out. IOB has none."""

    examples: tuple[Example, ...]
    warnings: tuple[str, ...] = ()
    locale: str | None = None


def read_record_corpus(path: Path, partition: str) -> Corpus:
    """Read JSONL or a table for training, so every example needs its words."""
    labels = read_labels(path, partition)
    examples = []
    for where, record in labels.records:
        examples.append(example := example_from_record(record, where))
        if example.words is None and not example.reject:
            raise DataError(
                f'{where}: expected "text" with the words of the sentence. Training needs a '
                "transcript of each utterance."
            )
    warnings = list(labels.warnings)
    intents = _spellings((e.intent for e in examples if e.intent), "intent", warnings)
    names = (concept.name for e in examples for _, concept in walk(e.concepts))
    slots = _spellings(names, "slot", warnings)
    if intents or slots:
        examples = [
            replace(
                e,
                intent=intents.get(e.intent or "", e.intent),
                concepts=tuple(_renamed(e.concepts, slots)),
            )
            for e in examples
        ]
    locale = labels.records[0][1].get("locale") if labels.records else None
    return Corpus(
        tuple(examples), tuple(warnings), locale if isinstance(locale, str) else DEFAULT_LANGUAGE
    )


def _spellings(names: Iterable[str], kind: str, warnings: list[str]) -> dict[str, str]:
    """Map each name that differs from a commoner one only in case, or by a stop, to that one."""
    by_case = defaultdict(list)
    counts = Counter(names)
    for name in sorted(
        counts, key=lambda name: (-counts[name], name.isupper(), len(name.encode()))
    ):
        by_case[unicodedata.normalize("NFKC", name).casefold().rstrip(".")].append(name)
    usual = {rare: first for first, *others in by_case.values() for rare in others}
    warnings += (f"The {kind} '{rare}' is read as '{name}'." for rare, name in usual.items())
    return usual


def _renamed(concepts: Sequence[Concept], names: Mapping[str, str]) -> Iterator[Concept]:
    for concept in concepts:
        children = tuple(_renamed(concept.children, names))
        yield replace(concept, name=names.get(concept.name, concept.name), children=children)
