"""Try a model on near misses made from its own domain, and find the commands that sound alike."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import chain, islice, zip_longest

import numpy as np

from asr.engines.whisper.sounds import Speller, distances
from integration.decoders.candidates import meaning_of
from integration.pipeline import Pipeline
from integration.recognition.text_input import TextInput
from integration.results import Json
from purport_base.backoff import UNKNOWN
from purport_base.errors import UsageError
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.graph.readings import Reading
from slu.domain.near_misses import near_misses
from slu.domain.sampling import sample_dataset
from slu.model import TextModel
from slu.text.tokens import Words

_COMMANDS = 60
# What stands in a wildcard.
_SOMETHING = "something"
_UNKNOWN_WORDS = re.compile(f"{UNKNOWN}( {UNKNOWN})*")
# Two phrases sound alike if the edits in letters and phones are at most this share of the longer.
_ALIKE = 0.37
_BLOCK = 500


@dataclass(frozen=True)
class Passed:
    """A near miss that was accepted, as `intent` with `frame`."""

    kind: str
    text: str
    intent: str | None
    frame: Json


@dataclass(frozen=True)
class SoundAlike:
    """`other` is a command or a value with another meaning or, unless `listed`, a near miss."""

    one: str
    other: str
    listed: bool = True


@dataclass(frozen=True)
class DomainCheck:
    near_misses: int
    passed: tuple[Passed, ...]
    sound_alike: tuple[SoundAlike, ...]

    def to_json(self) -> Json:
        return asdict(self)


def check_domain(pipeline: Pipeline) -> DomainCheck:
    text = pipeline.model.text
    if not (graph := text.graph):
        raise UsageError(
            "this model has no templates to make near misses from. Mark some sentences with "
            "\"reject\": true, and run 'purport evaluate'."
        )
    sentences = _sentences(graph)
    commands = [found[0] for words in sentences[:_COMMANDS] if (found := graph.readings(words))]
    tried = {
        miss.words: miss.kind
        for turn, command in enumerate(commands)
        for miss in near_misses(graph, command, turn)
        if not _is_template(graph.readings(miss.words), command)
    }
    passed = []
    for words, kind in tried.items():
        if (result := pipeline.understand(TextInput("", " ".join(words)))).accepted:
            intent = result.intent.name if result.intent else None
            passed.append(Passed(kind, result.text, intent, result.frame))
    alike = (*_alike_commands(text, graph, sentences), *_alike_values(text, sentences))
    return DomainCheck(len(tried), tuple(passed), alike)


def _sentences(graph: DomainGraph) -> list[Words]:
    """The intents take turns, so that the first few sentences have them all."""
    by_intent: defaultdict[str | None, dict[Words, None]] = defaultdict(dict)
    for example in sample_dataset(graph).examples:
        said = _UNKNOWN_WORDS.sub(_SOMETHING, " ".join(example.words or ()))
        by_intent[example.intent][graph.folding.spoken(said)] = None
    return list(filter(None, chain.from_iterable(zip_longest(*by_intent.values()))))


def _is_template(readings: Sequence[Reading], command: Reading) -> bool:
    """The domain spells these words out itself, and no wildcard has swallowed the change."""

    def free(reading: Reading) -> list[Words]:
        return [reading.words[slice(*span)] for span in reading.wildcards]

    return bool(readings) and free(readings[0]) in ([], free(command))


def _alike_commands(
    text: TextModel, graph: DomainGraph, sentences: Sequence[Words]
) -> Iterator[SoundAlike]:
    """Put for each word those that sound like it: the domain's own, and its opposites."""
    homes = defaultdict(list)
    for words in sentences:
        for at, word in enumerate(words):
            homes[word].append((words, at))
    opposites = graph.language.words.alike("opposites")
    vocabulary = sorted({*homes, *(o[0] for word in homes for o in opposites.get((word,), ()))})
    for first, second in _alike_pairs(text, vocabulary):
        word, other = (first, second) if first in homes else (second, first)
        for words, at in islice(homes.get(word, ()), 5):
            changed = (*words[:at], other, *words[at + 1 :])
            ours, theirs = (graph.readings(one)[:1] for one in (words, changed))
            if not ours or any(start <= at < end for start, end in ours[0].wildcards):
                continue
            differ = len({meaning_of(one.intent, one.concepts) for one in (*ours, *theirs)}) > 1
            if differ or (not theirs and (other,) in opposites.get((word,), ())):
                yield SoundAlike(" ".join(words), " ".join(changed), bool(theirs))
                break


def _alike_values(text: TextModel, sentences: Sequence[Words]) -> Iterator[SoundAlike]:
    """Values of several words, or those of a long list, which the sentences may not have."""
    found, said = {}, {word for words in sentences for word in words}
    for slot in text.schema.slots.values():
        for one, other in _alike_pairs(text, sorted(slot.values)):
            shared = set(one.split()) & set(other.split())
            if slot.values[one] != slot.values[other] and not shared and {one, other} - said:
                found[one, other] = SoundAlike(one, other)
    return iter(found.values())


def _alike_pairs(text: TextModel, phrases: Sequence[str]) -> Iterator[tuple[str, str]]:
    speller = Speller(text.pronunciations)
    forms = [speller.form(phrase.split()) for phrase in phrases]
    sizes = np.array([form.size for form in forms])
    for first in range(0, len(forms), _BLOCK):
        block = slice(first, first + _BLOCK)
        near = distances(forms[block], forms) <= _ALIKE * np.maximum(sizes[block, None], sizes)
        pairs = ((first + row, column) for row, column in np.argwhere(near).tolist())
        yield from ((phrases[one], phrases[other]) for one, other in pairs if one < other)
