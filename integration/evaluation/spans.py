"""Slots as stretches of words, scored through the alignment of the two word strings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from integration.evaluation.alignment import Pair
from slu.corpus.example import Concept, leaves
from slu.text.tokens import Words

# A slot's name, its first position, and one past its last.
_Chunk = tuple[str, int, int]
# The slot of one word and whether the word begins it, as in IOB. None is the tag O.
_Tag = tuple[str, bool] | None


@dataclass(frozen=True)
class Overlap:
    """The counts behind a precision and a recall."""

    correct: int
    wanted: int
    found: int


def propagated_slots(
    reference: Sequence[Concept], hypothesis: Sequence[Concept], pairs: Sequence[Pair]
) -> tuple[Overlap, int]:
    """Score slots by tag propagation (Deoras et al. 2013, section IV-B).

    Each word keeps its tag in the alignment, and a gap gets the tag O. Also returns the number
    of aligned positions whose slot names differ (Macherey et al. 2009, word-based Slot-ER).
    """
    wanted = _tags(reference, [i for i, _ in pairs])
    found = _tags(hypothesis, [j for _, j in pairs])
    wrong_words = sum((a and a[0]) != (b and b[0]) for a, b in zip(wanted, found, strict=True))
    wanted_chunks, found_chunks = _chunks(wanted), _chunks(found)
    overlap = Overlap(len(wanted_chunks & found_chunks), len(wanted_chunks), len(found_chunks))
    return overlap, wrong_words


def exact_spans(
    reference: Sequence[Concept],
    hypothesis: Sequence[Concept],
    words: tuple[Words, Words],
    pairs: Sequence[Pair],
) -> Overlap:
    """Count the slots with the right name on exactly the right words, all recognised right."""
    said, heard = words
    source = {j: i for i, j in pairs if i is not None}
    wanted = {(name, leaf.span) for name, leaf in leaves(reference)}
    found = list(leaves(hypothesis))
    moved = set()
    for name, leaf in found:
        if leaf.span is not None and (start := source.get(leaf.span[0])) is not None:
            first, end = leaf.span
            if said[start : start + end - first] == heard[first:end]:
                moved.add((name, (start, start + end - first)))
    return Overlap(len(moved & wanted), len(wanted), len(found))


def _tags(concepts: Sequence[Concept], positions: Iterable[int | None]) -> list[_Tag]:
    tags: dict[int | None, _Tag] = {
        position: (name, position == leaf.span[0])
        for name, leaf in leaves(concepts)
        if leaf.span is not None
        for position in range(*leaf.span)
    }
    return [tags.get(position) for position in positions]


def _chunks(tags: Sequence[_Tag]) -> set[_Chunk]:
    """Read chunks as conlleval does: an inside tag that continues nothing begins a chunk."""
    chunks: list[_Chunk] = []
    for position, tag in enumerate(tags):
        if tag is None:
            continue
        name, begins = tag
        if not begins and chunks and chunks[-1][0] == name and chunks[-1][2] == position:
            chunks[-1] = (name, chunks[-1][1], position + 1)
        else:
            chunks.append((name, position, position + 1))
    return set(chunks)
