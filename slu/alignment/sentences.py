"""Drafts as the statistical aligners read them (Macherey 2009, section VII-B)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from slu.alignment.drafts import Draft, Label
from slu.corpus.dataset import SlotLists
from slu.taggers.names import kind_name
from slu.text.slot_values import comparable
from slu.text.tokens import Span, Words

# The search of the fertility models grows with the cube of the length. Later words stay outside.
_MOST_TOKENS = 100
_LONGEST_PHRASE = 12


class Sentence(NamedTuple):
    """A placed span is one token, and so is a listed phrase. `spans` locates the tokens.

    `placed` and `listed` have the positions of those tokens. `concepts` has the draft's labels,
    and then the concepts that came with spans. `wanted` maps each concept that is still to be
    placed, as far as the free tokens go, to its kind. Concepts of one kind share their words.
    """

    tokens: Words
    spans: list[Span]
    placed: set[int]
    listed: set[int]
    concepts: Words
    wanted: dict[int, str]
    intent: str | None


def read_drafts(drafts: Sequence[Draft], lists: SlotLists) -> list[Sentence]:
    """A kind's phrases are those of its slots' lists, and those already placed in the corpus."""
    phrases: defaultdict[str, set[Words]] = defaultdict(set)
    for (_, name), fillers in lists.items():
        for words, value in fillers:
            phrases[_kind((name, None))].add(words)
            phrases[_kind((name, comparable(value)))].add(words)
    for draft in drafts:
        for name, span in _placed(draft):
            phrases[_kind((name, None))].add(draft.words[slice(*span)])
    return [_sentence(draft, phrases) for draft in drafts]


def _sentence(draft: Draft, phrases: Mapping[str, set[Words]]) -> Sentence:
    wanted = {index: _kind(draft.labels[index]) for index in draft.unplaced if index < _MOST_TOKENS}
    placed = {span: f"{{{name}}}" for name, span in _placed(draft)}
    listed = dict(_categories(draft, {k: phrases[k] for k in wanted.values() if k in phrases}))
    plain = draft.free.difference(*(range(*span) for span in listed))
    tokens = {(j, j + 1): draft.words[j] for j in plain} | placed | listed
    spans = sorted(tokens)[:_MOST_TOKENS]
    # A value that was not said word for word is part of what the words have to explain.
    concepts = [
        name if index in draft.spans or value is None else f"{name}={value}"
        for index, (name, value) in enumerate(draft.labels)
    ]
    concepts += [concept.name for concept in draft.given]
    room = sum(span not in placed for span in spans)
    return Sentence(
        tuple(tokens[span] for span in spans),
        spans,
        {j for j, span in enumerate(spans) if span in placed},
        {j for j, span in enumerate(spans) if span in listed},
        tuple(concepts[:_MOST_TOKENS]),
        {index: wanted[index] for index in draft.closest(wanted, room)},
        draft.intent,
    )


def _categories(draft: Draft, phrases: Mapping[str, set[Words]]) -> Iterator[tuple[Span, str]]:
    """Take the longest listed phrases from the left, but leave a token for every concept."""
    spare, taken = max(0, len(draft.free) - len(draft.unplaced)), 0
    for first in sorted(draft.free) if phrases else ():
        for end in range(first + 1 + min(spare, _LONGEST_PHRASE - 1), first, -1):
            kinds = sorted(kind for kind in phrases if draft.words[first:end] in phrases[kind])
            if kinds and first >= taken and draft.free.issuperset(range(first, end)):
                spare, taken = spare - (end - first - 1), end
                yield (first, end), f"<{' '.join(kinds)}>"


def _placed(draft: Draft) -> Iterator[tuple[str, Span]]:
    yield from ((draft.labels[index][0], span) for index, span in draft.spans.items())
    yield from ((concept.name, concept.span) for concept in draft.given if concept.span)


def _kind(label: Label) -> str:
    name, value = label
    return kind_name(name) if value is None else f"{kind_name(name)}={value}"
