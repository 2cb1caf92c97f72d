"""How an alignment differs from the marked spans."""

from collections import Counter
from collections.abc import Iterable

from slu.corpus.example import leaves
from slu.corpus.tags import Tags, to_concepts
from slu.text.tokens import Span


def link_rates(sentences: Iterable[tuple[Tags, Tags]]) -> dict[str, float | None]:
    """Score pairs of marked and found tags.

    Each marked word is in its slot, in a `wrong_slot` or in `no_slot`. `extra_words` are unmarked
    words in a slot, and all three are shares of the marked words. `wrong_values` is the share of
    the concepts that lack exactly their words. `alignment_error` is 1 - 2 |A ∩ S| / (|A| + |S|),
    over the links of words to concept names.
    """
    counts: Counter[str] = Counter()
    for pair in sentences:
        marked, found = map(_spans, pair)
        wanted, given = ({j: n for n, span in of for j in range(*span)} for of in (marked, found))
        counts.update(
            words=len(wanted),
            links=len(wanted) + len(given),
            unshared=len(wanted.items() ^ given.items()),
            wrong=sum(given.get(j, name) != name for j, name in wanted.items()),
            missed=len(wanted.keys() - given.keys()),
            extra=len(given.keys() - wanted.keys()),
            values=len(marked),
            inexact=len(marked - found),
        )
    fractions = {
        "wrong_slot": ("wrong", "words"),
        "no_slot": ("missed", "words"),
        "extra_words": ("extra", "words"),
        "wrong_values": ("inexact", "values"),
        "alignment_error": ("unshared", "links"),
    }
    return {
        rate: counts[part] / counts[whole] if counts[whole] else None
        for rate, (part, whole) in fractions.items()
    }


def _spans(tags: Tags) -> set[tuple[str, Span]]:
    return {(name, leaf.span) for name, leaf in leaves(to_concepts(tags, tags)) if leaf.span}
