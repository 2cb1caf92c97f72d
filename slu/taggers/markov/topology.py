"""The states of the HMM/CFG model, and an annotated sentence's path through them.

A frame is a network of slots (Wang 2005, fig. 7). The top frame is named "", and a nested one by
its slot's full name and `>`, which is also its name as a slot of the frame around it.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from slu.corpus.example import NESTING, Concept
from slu.corpus.tags import TaggedSentence, to_concepts
from slu.taggers.markov.tied import Ties
from slu.text.tokens import Span, Words

TOP = ""
# Stands for the slot before a frame's first, and after its last.
EDGE = "|"


class Gap(NamedTuple):
    """The words between two fillers of a frame, which a postamble and a preamble share."""

    frame: str
    before: str
    after: str
    span: Span


def gaps(sentence: TaggedSentence) -> Iterator[Gap]:
    def within(frame: str, concepts: Sequence[Concept], first: int, end: int) -> Iterator[Gap]:
        before = EDGE
        for concept in concepts:
            assert concept.span
            slot = frame + concept.name + (NESTING if concept.children else "")
            yield Gap(frame, before, slot, (first, concept.span[0]))
            if concept.children:
                yield from within(slot, concept.children, *concept.span)
            before, first = slot, concept.span[1]
        yield Gap(frame, before, EDGE, (first, end))

    return within(TOP, to_concepts(sentence.words, sentence.tags), 0, len(sentence.words))


def is_frame(slot: str) -> bool:
    return slot.endswith(NESTING)


def postamble(frame: str, slot: str, intent: str) -> str:
    """Name the state after a filler. Before a frame's first slot it is the frame's opening."""
    return f"post {slot}" if slot != EDGE else f"open {frame or EDGE + intent}"


def preamble(frame: str, slot: str, intent: str) -> str:
    """Name the state before a filler. After a frame's last slot it is the frame's close."""
    return f"pre {slot}" if slot != EDGE else f"close {frame or EDGE + intent}"


def is_close(state: str) -> bool:
    return state.startswith("close ")


def carrier_ties(frames: Mapping[str, Words], intents: Sequence[str]) -> Ties:
    """A state learns from the others on its side of a filler, and then from all."""
    ties: dict[str, list[str]] = {}
    for side, state in (("post", postamble), ("pre", preamble)):
        ties |= {state(TOP, EDGE, intent): [side + EDGE, ""] for intent in ("", *intents)}
        for frame, slots in frames.items():
            ties |= {state(frame, s, ""): [side, ""] for s in (*slots, EDGE) if frame or s != EDGE}
    return ties
