"""Slots as word classes: any value may stand where one of its kind was seen."""

import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from slu.corpus.dataset import SlotLists
from slu.corpus.example import NESTING, leaves
from slu.corpus.sampler import CyclicSampler
from slu.corpus.tags import TaggedSentence, to_concepts
from slu.text.tokens import Words

_REFILLED_SENTENCES = 30_000
_MAX_COPIES = 20


def class_sentence(sentence: TaggedSentence) -> Words:
    """Replace the words of each slot by its name, as in `turn on the {room} light`."""
    words = list(sentence.words)
    for name, first, last in reversed(slot_spans(sentence)):
        words[first:last] = [f"{{{name}}}"]
    return tuple(words)


def seen_fillers(sentences: Iterable[TaggedSentence]) -> dict[tuple[str | None, str], list[Words]]:
    """Collect the words of every slot, by intent and name, as often as they occur."""
    fillers = defaultdict(list)
    for sentence in sentences:
        for name, first, last in slot_spans(sentence):
            fillers[sentence.intent, name].append(sentence.words[first:last])
    return fillers


def expand_classes(
    sentences: Sequence[TaggedSentence], lists: SlotLists
) -> Iterator[tuple[TaggedSentence, float]]:
    """Yield weighted sentences whose n-gram counts are those of a class model.

    The recognisers take word n-grams only. So each sentence keeps half of its weight, and gives
    the rest to copies with other values sampled into its slots. Every listed value is sampled.
    """
    rng = random.Random(0)
    members = seen_fillers(sentences)
    uses = Counter({key: len(fillers) for key, fillers in members.items()})
    members |= {key: [filler.words for filler in lists[key]] for key in members if key in lists}
    samplers = {key: CyclicSampler(fillers, rng) for key, fillers in members.items()}
    usual = min(_MAX_COPIES, -(-_REFILLED_SENTENCES // len(sentences)))
    for sentence in sentences:
        slots = slot_spans(sentence)
        yield sentence, 0.5 if slots else 1.0
        keys = [(sentence.intent, name) for name, _, _ in slots]
        copies = max((max(usual, -(-len(members[key]) // uses[key])) for key in keys), default=0)
        for _ in range(copies):
            chosen = [samplers[key].sample() for key in reversed(keys)]
            yield refilled(sentence, slots, chosen[::-1]), 0.5 / copies


def refilled(
    sentence: TaggedSentence, slots: Sequence[tuple[str, int, int]], fillers: Sequence[Words]
) -> TaggedSentence:
    """Put other words into a sentence's slots, as `slot_spans` lists them."""
    words, tags = list(sentence.words), list(sentence.tags)
    for (name, first, last), filler in zip(reversed(slots), reversed(fillers), strict=True):
        inside = NESTING.join(f"I-{part}" for part in name.split(NESTING))
        words[first:last] = filler
        tags[first + 1 : last] = [inside] * (len(filler) - 1)
    return TaggedSentence(tuple(words), tuple(tags), sentence.intent)


def slot_spans(sentence: TaggedSentence) -> list[tuple[str, int, int]]:
    """List each innermost slot's full name, first word and end."""
    concepts = to_concepts(sentence.words, sentence.tags)
    return [(name, *leaf.span) for name, leaf in leaves(concepts) if leaf.span]
