"""Find negation that a corpus never showed. A tagger would pass over it as it does over "um"."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from slu.corpus.example import Concept, Example, leaves
from slu.domain.word_classes import WordClasses
from slu.text.tokens import Words

# The words of negation in the training sentences of each intent, or of "" where there is none.
Shown = Mapping[str, Sequence[str]]


def shown_negations(examples: Iterable[Example], classes: WordClasses) -> Shown:
    found: defaultdict[str, set[str]] = defaultdict(set)
    for example in examples:
        outside = _outside(example.words or (), example.concepts)
        found[example.intent or ""].update(word for word in outside if word in classes.negations)
    return {intent: sorted(words) for intent, words in found.items() if words}


def unshown_negations(
    words: Words, concepts: Iterable[Concept], shown: Callable[[str], bool], classes: WordClasses
) -> Words:
    """Return the negations outside the slots, of a group that has no word that was `shown`."""
    said = [word for word in _outside(words, concepts) if word in classes.negations]
    known = {group for word, group in classes.negations.items() if said and shown(word)}
    return tuple(word for word in said if classes.negations[word] not in known)


def _outside(words: Words, concepts: Iterable[Concept]) -> Iterator[str]:
    inside = {at for _, leaf in leaves(concepts) if leaf.span for at in range(*leaf.span)}
    return (word for at, word in enumerate(words) if at not in inside)
