"""Labelled data of any kind, as examples to join to a domain, in that domain's own names."""

import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import BinaryIO, cast

from purport_base.errors import DataError
from purport_base.textfile import decode_lines
from slu.corpus.dataset import SlotKey
from slu.corpus.example import NESTING, Concept, Example, walk
from slu.data.jsonl import example_from_record, parse_records, read_records
from slu.data.labels import Labels, jsonl_labels, read_labels
from slu.data.spreadsheet import is_workbook
from slu.domain.grammar import NO_FRAME, Grammar
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.sampling import slot_contents
from slu.domain.template import Choice, ListSlot, Marked, Template
from slu.domain.value_lists import ValueList
from slu.text.names import NO_INTENT, Names, name_key
from slu.text.tokens import Words, tokenize

_SURELY_A_SLIP = 0.8


def is_download(path: Path) -> bool:
    """Tell what the page's "Download all" gives: a zip, or a folder, with JSONL files in it."""
    if path.is_dir():
        return any(_is_labels(file.name) for file in path.iterdir())
    if not path.is_file() or is_workbook(path):
        return False
    return path.suffix.lower() == ".zip" or zipfile.is_zipfile(path)


class ExampleReader:
    """Gathers `examples`, the `lists` that come with them, and `warnings`."""

    def __init__(self, grammar: Grammar, graph: DomainGraph) -> None:
        self.examples: list[Example] = []
        self.lists: dict[SlotKey, ValueList] = {}
        self.warnings: list[str] = []
        self._language = grammar.language
        slots = [
            *(slot for _, slot in slot_contents(graph, nesting=True)),
            *(slot for meaning in graph.meanings for slot, _ in meaning.fixed),
            *(c.slot for meaning in graph.meanings for c in meaning.requires if c.slot),
            *(slot for frame in grammar.frames.values() for slot in frame.slots),
        ]
        self._columns = Names([*slots, *graph.lists])
        own = {part for slot in (*slots, *graph.lists) for part in slot.split(NESTING)}
        self._names = {"intent": Names(grammar.intents), "slot": Names(own)}
        self._new: dict[tuple[str, str], str] = {}

    def add_records(self, path: Path) -> None:
        self._add_labels(read_labels(path, "train", self._columns, learning=True))

    def add_download(self, path: Path) -> None:
        if path.is_dir():
            files = sorted(file for file in path.iterdir() if _is_labels(file.name))
            records = [record for file in files for record in read_records(file)]
        else:
            records = [r for name, lines in _zipped(path) for r in parse_records(lines, name)]
        self._add_labels(jsonl_labels(records, "train", self._columns, learning=True))

    def add_grammar(self, grammar: Grammar) -> None:
        """Rasa's and Snips's examples were read as templates of one wording each."""
        self.warnings += grammar.warnings
        for intent, templates in grammar.intents.items():
            slots = grammar.frames.get(intent, NO_FRAME).slots
            lists = {slot: of for slot, of in slots.items() if isinstance(of, ValueList)}
            for template in templates:
                written = self._example(intent, template, lists)
                self.add([written])
                renamed = self.examples[-1]
                for old, new in zip(written.concepts, renamed.concepts, strict=False):
                    self.lists[renamed.intent, new.name] = lists[old.name]

    def add(self, examples: Iterable[Example]) -> None:
        for example in examples:
            intent = example.intent
            if intent and name_key(intent) in NO_INTENT and not self._names["intent"].find(intent):
                example = replace(example, intent=None, concepts=(), reject=True)
            elif intent:
                concepts = tuple(self._renamed(example.concepts, example.where))
                intent = self._name("intent", intent, example.where)
                example = replace(example, intent=intent, concepts=concepts)
            self.examples.append(example)

    @property
    def slots(self) -> list[SlotKey]:
        """Each slot's own name, with the intent that has it."""
        found = ((e.intent, c.name) for e in self.examples for _, c in walk(e.concepts))
        return list(dict.fromkeys(found))

    def _add_labels(self, labels: Labels) -> None:
        self.warnings += labels.warnings
        self.add(
            replace(example_from_record(record, where), where=where)
            for where, record in labels.records
        )

    def _example(self, intent: str, template: Template, lists: dict[str, ValueList]) -> Example:
        assert isinstance(template.part, Choice)
        words: Words = ()
        concepts = []
        for part in template.part.options[0]:
            if isinstance(part, str):
                words += tokenize(part)
            elif isinstance(part, Marked | ListSlot):
                values = lists[part.slot]
                marked = part if isinstance(part, Marked) else Marked(part.slot, self._any(values))
                if said := tokenize(str(marked.part)):
                    value = marked.value or values.by_words.get(said) or str(marked.part)
                    span = (len(words), len(words) + len(said))
                    concepts.append(Concept(part.slot, value, " ".join(said), span))
                    words += said
        return Example(words, intent, tuple(concepts), where=template.where)

    def _any(self, values: ValueList) -> str:
        """Snips lets an utterance name a slot and leave its words out."""
        if values.fillers:
            return " ".join(values.fillers[0].words)
        typed = (kind.phrases(self._language.speller)[0] for kind in values.types)
        return " ".join(next(typed, ()))

    def _renamed(self, concepts: Iterable[Concept], where: str) -> Iterator[Concept]:
        for concept in concepts:
            children = tuple(self._renamed(concept.children, where))
            yield replace(concept, name=self._name("slot", concept.name, where), children=children)

    def _name(self, kind: str, name: str, where: str) -> str:
        """A name that the domain lacks is spelled as it first was."""
        known, key = self._names[kind], (kind, name_key(name))
        if found := known.find(name):
            return found
        if key not in self._new and (near := known.nearest(name, _SURELY_A_SLIP)):
            self.warnings.append(
                f"{where}: the domain has no {kind} '{name}', so it is added. If '{near}' is "
                "meant, mend the name."
            )
        return self._new.setdefault(key, name)


def _is_labels(name: str) -> bool:
    """Names that begin with a stop are macOS's own."""
    file = PurePosixPath(name)
    return file.suffix.lower() == ".jsonl" and not file.name.startswith(".")


def _zipped(path: Path) -> list[tuple[str, list[tuple[int, str]]]]:
    """Return the name and the numbered lines of each JSONL file in a zip."""
    files = []
    try:
        with zipfile.ZipFile(path) as archive:
            for name in sorted(filter(_is_labels, archive.namelist())):
                with archive.open(name) as stream:
                    lines = decode_lines(cast(BinaryIO, stream), f"{path}/{name}", live=False)
                    files.append((f"{path}/{name}", list(lines)))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError):
        raise DataError(
            f"{path}: the zip is cut off, damaged or locked. Download it again, or unpack it."
        ) from None
    if not files:
        raise DataError(f"{path}: expected JSONL files in the zip. Unpack it, and name a file.")
    return files
