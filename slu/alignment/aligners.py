"""Aligners by name."""

from collections.abc import Sequence

from slu.alignment.drafts import Draft
from slu.alignment.phi import Cooccurrence, place_by_phi
from slu.alignment.segments import segment
from slu.alignment.sentences import read_drafts
from slu.alignment.symmetrise import place_by_translation
from slu.corpus.dataset import SlotLists
from slu.corpus.example import Example


def align(
    examples: Sequence[Example],
    aligner: str = "phi2",
    lists: SlotLists | None = None,
    flat_start: bool = False,
) -> list[Example]:
    """Give spans to the concepts that lack them. One for which no word is left is dropped.

    A value that stands in the sentence word for word takes those words. `aligner` places the
    others: `phi2`, `segments`, or the last model of the IBM chain to train. All but `phi2` read a
    phrase of the `lists` as its category. The chain starts from `segments`, unless it is to have
    the `flat_start` of Macherey 2009.
    """
    if all(concept.span for example in examples for concept in example.concepts):
        return list(examples)
    statistics = Cooccurrence(examples)
    drafts = [Draft(example, statistics.phi_squared) for example in examples]
    if aligner == "phi2":
        for draft in drafts:
            place_by_phi(draft, statistics)
    elif any(draft.unplaced for draft in drafts):
        _place_in_order([draft for draft in drafts if draft.words], aligner, lists, flat_start)
    return [draft.finished() for draft in drafts]


def _place_in_order(
    drafts: Sequence[Draft], aligner: str, lists: SlotLists | None, flat_start: bool
) -> None:
    sentences = read_drafts(drafts, lists or {})
    if aligner != "segments":
        place_by_translation(drafts, sentences, aligner, None if flat_start else segment(sentences))
        return
    for draft, sentence, found in zip(drafts, sentences, segment(sentences), strict=True):
        for index, (first, end) in found.items():
            draft.place(index, (sentence.spans[first][0], sentence.spans[end - 1][1]))
