"""What an engine is told of a model's domain."""

import re
from collections.abc import Callable

from asr.engines import DomainLanguage
from integration.recognition.proposals import Proposer
from slu.corpus.tags import from_symbol
from slu.model import TextModel
from slu.schema import Schema
from slu.text.tokens import Words

_DIGIT = re.compile(r"\d")


def domain_language(text: TextModel, symbols: bool, read: Callable[[str], Words]) -> DomainLanguage:
    """With `symbols`, the language model is the word-to-concept model."""
    schema, classes = text.schema, text.word_classes
    model, spoken = (text.symbols.model, _word_of) if symbols else (text.word_lm, str)
    slots = schema.slots.values()
    values = text.word_lm.vocabulary - schema.glue if schema.has_types else frozenset()
    return DomainLanguage(
        model,
        spoken,
        text.pronunciations,
        _with_spoken_twins(schema),
        code=text.language,
        read=read,
        names=[tuple(phrase.split()) for slot in slots for phrase in slot.values],
        value_words=values,
        from_corpus=not text.generated,
        open_slots=any(not (slot.closed or slot.types) for slot in slots),
        nearest=Proposer(text, values).nearest,
        fillers=text.fillers,
        turning_words=frozenset(words[0] for words in classes.phrases("negations", "questions")),
        opposites={
            word: [other for other, *_ in others]
            for (word, *_), others in classes.alike("opposites").items()
        },
    )


def _with_spoken_twins(schema: Schema) -> frozenset[str]:
    """Return the words with digits whose slots have the same values in words as well."""
    twinned, alone = set[str](), set[str]()
    for slot in schema.slots.values():
        written = {phrase: value for phrase, value in slot.values.items() if _DIGIT.search(phrase)}
        said = {value for phrase, value in slot.values.items() if written and phrase not in written}
        for phrase, value in written.items():
            (twinned if value in said else alone).update(filter(_DIGIT.search, phrase.split()))
    return frozenset(twinned - alone)


def _word_of(symbol: str) -> str:
    return from_symbol(symbol)[0]
