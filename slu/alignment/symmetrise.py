"""Place concepts by aligning in both directions (Macherey 2009, section III-A)."""

from collections.abc import Mapping, Sequence

from slu.alignment.bitext import FILLER, Links, Pair
from slu.alignment.chain import Alignment, viterbi_alignments
from slu.alignment.drafts import Draft
from slu.alignment.sentences import Sentence
from slu.text.tokens import Span


def place_by_translation(
    drafts: Sequence[Draft],
    sentences: Sequence[Sentence],
    last: str,
    start: Sequence[Mapping[int, Span]] | None,
) -> None:
    """Train the chain of models up to `last` both ways, and place what is still unplaced.

    `start` has another aligner's tokens for each sentence's concepts, to start the lexicons from.
    """
    ahead: dict[Pair, Links] = {}
    back: dict[Pair, Links] = {}
    for one, spans in zip(sentences, start or (), strict=False):
        owners = {token: concept for concept, span in spans.items() for token in range(*span)}
        free = (j for j in range(len(one.tokens)) if j not in one.placed)
        ahead[_forward(one)] = [(j, 2 * owners[j] + 1 if j in owners else 0) for j in free]
        back[_backward(one)] = [(concept, token) for token, concept in owners.items()]
    forward = viterbi_alignments(list(map(_forward, sentences)), last, ahead or None)
    backward = viterbi_alignments(
        [_backward(s) for s in sentences if s.concepts], last, back or None
    )
    for draft, one in zip(drafts, sentences, strict=True):
        if draft.unplaced:
            merge(draft, one.spans, forward[_forward(one)], backward[_backward(one)])


def merge(draft: Draft, spans: Sequence[Span], forward: Alignment, backward: Alignment) -> None:
    """Intersect the two directions, and refine (section III-A, step 3).

    A link that both have comes first. A concept without one takes a link of either direction to
    a free token, and failing that the likeliest free token. Each then grows by its forward links.
    """
    unplaced = [index for index in draft.unplaced if index < len(backward.links)]

    def support(link: tuple[int, int]) -> tuple[int, float]:
        concept, token = link
        votes = (forward.links[token] == 2 * concept + 1) + (backward.links[concept] == token)
        return votes, forward.lexical[token, 2 * concept + 1] + backward.lexical[concept, token]

    links = [(concept, token) for concept in unplaced for token in range(len(spans))]
    for concept, token in sorted(links, key=support, reverse=True):
        if concept not in draft.spans and spans[token][0] in draft.free:
            draft.place(concept, spans[token])
    owners = {j: i for span, i in zip(spans, forward.links, strict=True) for j in range(*span)}
    for concept in filter(draft.spans.__contains__, unplaced):
        draft.grow(concept, [owners.get(j) == 2 * concept + 1 for j in range(len(draft.words))])


def _forward(sentence: Sentence) -> Pair:
    """Words from concepts, with a filler in every gap: concept c is at position 2c + 1."""
    return sentence.tokens, (FILLER, *(e for c in sentence.concepts for e in (c, FILLER)))


def _backward(sentence: Sentence) -> Pair:
    return sentence.concepts, sentence.tokens
