"""Trials for the tests: written out in a short notation, or drawn at random."""

import random

from asr.lattice import Word
from integration.evaluation import Trial
from integration.results import LOW_CONFIDENCE, Intent, Interpretation
from slu.corpus.example import Concept, Example

MENU = {
    "size": ["small", "medium", "large", "twelve ounce"],
    "roast": ["dark roast", "light roast"],
    "drink": ["latte", "mocha", "iced coffee", "espresso"],
    "milk": ["soy milk", "skim milk", "cream"],
}


def labels(text):
    """`size=large@0.9 bye` as concepts without spans."""
    concepts = []
    for token in text.split():
        item, _, confidence = token.partition("@")
        name, _, value = item.partition("=")
        concepts.append(Concept(name, value or None, confidence=float(confidence or 1)))
    return tuple(concepts)


def tagged(text, intent=None):
    """`a large:size iced_coffee:drink` as an example with spans."""
    words, concepts = [], []
    for token in text.split():
        phrase, _, name = token.partition(":")
        start = len(words)
        words += phrase.split("_")
        if name:
            concepts.append(Concept(name, phrase.replace("_", " "), span=(start, len(words))))
    return Example(tuple(words), intent, tuple(concepts))


def trial(reference, hypothesis, *, id="u", accepted=True, confidence=1.0, sure=None, **extra):
    """`hypothesis` is an example too, and `sure` holds the confidences of its words."""
    words = hypothesis.words or ()
    sure = sure or [1.0] * len(words)
    result = Interpretation(
        id=id,
        text=" ".join(words),
        decoder="cascade",
        accepted=accepted,
        reason=None if accepted else LOW_CONFIDENCE,
        confidence=confidence,
        intent=hypothesis.intent and Intent(hypothesis.intent, confidence),
        concepts=hypothesis.concepts,
        words=tuple(Word(word, None, None, p) for word, p in zip(words, sure, strict=True)),
    )
    return Trial(reference, result, **extra)


def labelled(reference, hypothesis, **options):
    """A trial with sentence-level labels and no transcript."""
    examples = (Example(None, None, labels(text)) for text in (reference, hypothesis))
    return trial(*examples, **options)


def orders(count, noise, seed=0):
    """The same drink orders for any seed, misheard so that the confidences are calibrated."""
    script, chance = random.Random(0), random.Random(seed)
    trials = []
    for number in range(count):
        said = [(n, script.choice(values)) for n, values in MENU.items() if script.random() < 0.7]
        words, sure, concepts, whole = ["get", "me"], [1.0, 1.0], [], 1.0
        if chance.random() < noise:
            words, sure = ["get"], [1.0]
        for name, value in said:
            if chance.random() < noise / 5:
                continue
            confidence = 1 - chance.betavariate(noise, 1 - noise) if noise else 1.0
            if chance.random() >= confidence:
                value = chance.choice([other for other in MENU[name] if other != value])
            span = (len(words), len(words) + len(value.split()))
            words += value.split()
            sure += [confidence] * len(value.split())
            whole *= confidence
            concepts.append(
                Concept(name, value, value, span, confidence=confidence, accepted=confidence > 0.5)
            )
        text = " ".join(f"{value.replace(' ', '_')}:{name}" for name, value in said)
        trials.append(
            trial(
                tagged(f"get me {text}", "order"),
                Example(tuple(words), "order", tuple(concepts)),
                id=f"order-{number:04}",
                accepted=whole > 0.5,
                confidence=whole,
                sure=sure,
            )
        )
    return trials
