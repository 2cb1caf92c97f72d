"""Requests that real people wrote, from TOPv2, MASSIVE and CLINC150, in one form."""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import yaml

from purport_base.errors import DataError
from purport_base.textfile import read_text
from slu.text.tokens import Words, tokenize

SOURCE = (
    "Give as --data a folder with topv2/, massive/ and clinc150/. The first has the annotated "
    "TSV files of https://github.com/google-research-datasets/Hinglish-TOP-Dataset (Apache-2.0; "
    "cite Chen et al. 2020). The others are the corpora of those recipes, with en-US.jsonl."
)
TRAIN, DEV, TEST = "train", "dev", "test"

_TOPICS = yaml.safe_load(Path(__file__).with_name("topics.yaml").read_text(encoding="utf-8"))
# MASSIVE's writers addressed an assistant by name. That is a wake word, and no part of a request.
_WAKE_WORDS = re.compile(r"\b(olly|alexa)\b")
_TOPV2_SPACES = re.compile(r" (?=[.,?!%])| (')(?: |(?=\w))|(?<=\d) ([:/.-]) (?=\d)")


class Phrase(NamedTuple):
    """Some words of a request, and the slot that they fill, if any."""

    words: Words
    slot: str = ""


class Request(NamedTuple):
    """`topic` is a corpus with one of its subjects, such as `topv2/alarm`."""

    topic: str
    split: str
    intent: str
    phrases: tuple[Phrase, ...]

    @property
    def words(self) -> Words:
        return tuple(word for phrase in self.phrases for word in phrase.words)

    @property
    def slots(self) -> list[Phrase]:
        return [phrase for phrase in self.phrases if phrase.slot]


Topics = Mapping[str, Sequence[Request]]


def read_topics(data: Path) -> Topics:
    """Return each topic's distinct requests. One that several splits have stays in the first."""
    readers: dict[str, Callable[[Path], Iterator[Request]]] = {
        "topv2": _topv2,
        "massive": _massive,
        "clinc150": _clinc150,
    }
    topics: defaultdict[str, dict[Words, Request]] = defaultdict(dict)
    for name, read in readers.items():
        if not (folder := data / name).is_dir():
            raise DataError(f"{data}: there is no {name}/ here. {SOURCE}")
        try:
            requests = sorted(read(folder), key=lambda one: (TRAIN, DEV, TEST).index(one.split))
        except (ValueError, LookupError, TypeError, AttributeError, csv.Error):
            raise DataError(f"{folder}: this is not the corpus as published. {SOURCE}") from None
        for request in filter(lambda one: one.words, requests):
            topics[request.topic].setdefault(request.words, _without_plain_slots(request))
    return {topic: list(distinct.values()) for topic, distinct in sorted(topics.items())}


def written_topics() -> list[str]:
    """List the topics that have a domain in this package."""
    return [f"{corpus}/{name}" for corpus, names in _TOPICS.items() for name in names]


def is_related(topic: str, intent: str, subject: str) -> bool:
    """Tell whether an intent of any corpus's topic is on the subject of another topic."""
    related = _settings(subject).get("related", ())
    return topic == subject or any(part in intent.lower() for part in related)


def _settings(topic: str) -> dict[str, dict[str, list[str]]]:
    corpus, _, name = topic.partition("/")
    return dict(_TOPICS.get(corpus, {}).get(name, {}))


def _without_plain_slots(request: Request) -> Request:
    plain = _settings(request.topic).get("plain", {})
    phrases = (
        Phrase(words) if " ".join(words) in plain.get(slot, ()) else Phrase(words, slot)
        for words, slot in request.phrases
        if words
    )
    return request._replace(phrases=tuple(phrases))


def _topv2(folder: Path) -> Iterator[Request]:
    for split, name in ((TRAIN, "train"), (DEV, "validation"), (TEST, "test")):
        lines = io.StringIO(read_text(folder / f"{name}.tsv"))
        for row in csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE):
            # The time that names an alarm is labelled as a request for that time.
            parse = re.sub(r"\[SL:\w+ \[IN:GET_TIME (\[[^][]*\]) \] \]", r"\1", row["en_parse"])
            intent, *tokens, _ = parse.split()
            yield Request(f"topv2/{row['domain']}", split, intent[4:], _outer_slots(tokens))


def _outer_slots(tokens: Sequence[str]) -> tuple[Phrase, ...]:
    """A slot takes the words of all that is nested in it."""
    parts: list[tuple[list[str], str]] = [([], "")]
    depth = 0
    for token in tokens:
        opens, closes = token.startswith(("[SL:", "[IN:")), token == "]"
        depth += opens - closes
        if (opens and depth == 1) or (closes and not depth):
            parts.append(([], token[4:].lower()))
        elif not (opens or closes):
            parts[-1][0].append(token)
    joined = ((_TOPV2_SPACES.sub(r"\1\2", " ".join(words)), slot) for words, slot in parts)
    return tuple(Phrase(tokenize(text), slot) for text, slot in joined)


def _massive(folder: Path) -> Iterator[Request]:
    for record in map(json.loads, read_text(folder / "en-US.jsonl").splitlines()):
        parts = re.split(r"\[(.*?)\]", _WAKE_WORDS.sub("", record["annot_utt"]))
        labelled = (part.rpartition(" : ") for part in parts)
        phrases = tuple(Phrase(tokenize(text), slot) for slot, _, text in labelled)
        yield Request(
            f"massive/{record['scenario']}", record["partition"], record["intent"], phrases
        )


def _clinc150(folder: Path) -> Iterator[Request]:
    domains = json.loads(read_text(folder / "domains.json"))
    subjects = {intent: name for name, intents in domains.items() for intent in intents}
    stored = json.loads(read_text(folder / "data_full.json"))
    for split, name in ((TRAIN, "train"), (DEV, "val")):
        for text, intent in (*stored[name], *stored[f"oos_{name}"]):
            topic = f"clinc150/{subjects.get(intent, intent)}"
            yield Request(topic, split, intent, (Phrase(tokenize(text)),))
