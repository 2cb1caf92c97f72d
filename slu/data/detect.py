"""Tell the kinds of training data apart by their content."""

import itertools
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from purport_base.errors import DataError, InputError
from purport_base.textfile import read_lines
from slu.corpus.dataset import Dataset
from slu.data import rhasspy
from slu.data.corpora import Corpus, read_record_corpus
from slu.data.domain import read_domain
from slu.data.examples import ExampleReader, is_download
from slu.data.given_lists import GivenLists, ListSource
from slu.data.home_assistant import domain_files, holds_domain_files
from slu.data.iob import is_conll_row, read_conll, read_sequence_folder
from slu.data.jsonl import partition_names
from slu.data.other_formats import naming_other_formats
from slu.data.rasa import read_rasa
from slu.data.rasa_markdown import is_rasa_markdown, read_rasa_markdown
from slu.data.rhino import read_rhino
from slu.data.snips import read_snips
from slu.data.snips_json import is_snips_json, read_snips_json
from slu.data.tables import is_table
from slu.domain.building import domain_dataset
from slu.domain.compiling import Compiler
from slu.domain.examples.joining import join_examples
from slu.domain.grammar import Grammar
from slu.domain.language import DEFAULT_LANGUAGE, Language
from slu.domain.yaml_nodes import YamlNode

_YAML_START = re.compile(r"---|%YAML|[\"']?[\w -]+[\"']?\s*:(\s|$)")
_DOMAIN_AS_JSON = re.compile(
    r'\{\s*$|\{(.*,)?\s*"intents"\s*:\s*\{|\{\s*"context"\s*:\s*\{|\{\s*"(language|entities)".*[{,]$'
)
_YAML = (".yaml", ".yml")
_SEQUENCES = ("seq.in", "seq.out")
_JSON_ARRAY = re.compile(r"\[\s*(\{|$)")


def read_dataset(path: Path, partition: str = "train", language: str | None = None) -> Dataset:
    """Read a domain file or a corpus. Of a corpus that is split, read one partition.

    `language` is a code or a grammar file. It replaces the one that the data states.
    """
    with naming_other_formats(path):
        return _read_dataset(path, partition, language)


def read_training_data(
    paths: Sequence[Path], language: str | None = None, lists: ListSource | None = None
) -> Dataset:
    """Read one domain, which may be in several files and folders, or corpora, or both."""
    if not paths:
        raise DataError("there is nothing to train on. Name a domain file or a corpus.")
    given = None if lists is None else GivenLists(lists)
    labelled = [path for path in paths if len(paths) > 1 and _holds_examples(path)]
    if len(paths) > 1 and (domains := [path for path in paths if path not in labelled]):
        grammar = _read_domain(domains, language)
        return replace(_sampled(grammar, given, labelled), source=domains[0])
    found = []
    for path in paths:
        with naming_other_formats(path):
            found.append(dataset := _read_dataset(path, "train", language, given))
        if dataset.generated and len(paths) > 1:
            raise DataError(
                f"{path}: these examples cannot be joined with the other data. Give them alone, or "
                "add a domain of templates."
            )
        if given and not dataset.graph:
            raise DataError(f"{path}: only a domain of templates has lists. Leave --lists out.")
    return replace(
        found[0],
        examples=tuple(example for dataset in found for example in dataset.examples),
        warnings=tuple(dict.fromkeys(line for dataset in found for line in dataset.warnings)),
    )


def _sampled(grammar: Grammar, given: GivenLists | None, labelled: Sequence[Path] = ()) -> Dataset:
    later = given.names if given else ()
    compiler = Compiler(grammar, later)
    examples, declared = None, {}
    if labelled:
        examples = ExampleReader(grammar, Compiler(grammar, later).graph())
        for path in labelled:
            with naming_other_formats(path):
                _add_examples(path, examples, grammar.language)
        declared = {key: name for key in examples.slots if (name := compiler.declared(*key))}
    graph, warnings = compiler.graph(), list(grammar.warnings)
    if given and grammar.exact:
        graph = given.applied_to(graph)
        warnings += given.warnings
    if examples:
        graph, contradictions = join_examples(graph, declared, examples.examples, examples.lists)
        warnings += (*examples.warnings, *contradictions)
    return domain_dataset(replace(grammar, warnings=tuple(warnings)), compiler, graph)


def _read_domain(paths: Sequence[Path], language: str | None) -> Grammar:
    stated = Language.named(language) if language else None
    if len(paths) == 1 and not _is_domains(paths[0]):
        with naming_other_formats(path := paths[0]):
            return _read_grammar(path / rhasspy.FILE if path.is_dir() else path, stated)
    for path in paths:
        if path.suffix.lower() not in _YAML and not _is_domains(path):
            _read_domain([path], language)  # it may be no domain at all, which is the better error
    if odd := [p for p in paths if p.suffix.lower() not in _YAML and not _is_domains(p)]:
        raise DataError(
            f"{odd[0]}: this domain cannot be joined with another. Give it alone, or with "
            "labelled examples."
        )
    return read_domain(domain_files(paths, language), stated)


def _holds_examples(path: Path) -> bool:
    """A file that cannot be read is left to the domain's reader, which says what is wrong."""
    if path.is_dir():
        return not (path / rhasspy.FILE).is_file() and not _is_domains(path)
    with suppress(InputError):
        if path.suffix.lower() not in _YAML and (
            path.name in _SEQUENCES
            or is_download(path)
            or holds_records(path)
            or _is_conll(path)
            or is_rasa_markdown(path)
        ):
            return True
        sections = _sections(YamlNode.read_all(path)[0])
        return _is_snips(sections) or is_snips_json(sections) or "nlu" in sections
    return False


def _add_examples(path: Path, examples: ExampleReader, language: Language) -> None:
    before = len(examples.examples)
    if is_download(path) and not _has_sequences(path):
        examples.add_download(path)
    elif holds_records(path):
        examples.add_records(path)
    elif (corpus := read_corpus(path, "train")) is not None:
        examples.add(corpus.examples)
    else:
        examples.add_grammar(_read_grammar(path, language))
    added = examples.examples[before:]
    if not any(example.words and (example.intent or example.reject) for example in added):
        raise DataError(
            f"{added[0].where if added else path}: there is no sentence to learn from. Each needs "
            "its text, and an intent or 'reject'."
        )


def _has_sequences(path: Path) -> bool:
    return path.is_dir() and (any(path.glob("seq.in")) or any(path.glob("*/seq.in")))


def _is_domains(path: Path) -> bool:
    if not path.is_dir() or _has_sequences(path):
        return False
    return holds_domain_files(path)


def _read_dataset(
    path: Path, partition: str, language: str | None, given: GivenLists | None = None
) -> Dataset:
    stated = Language.named(language) if language else None
    if (path / rhasspy.FILE).is_file():
        path /= rhasspy.FILE
    if _is_domains(path):
        return _sampled(read_domain(domain_files([path], language), stated), given)
    if (corpus := read_corpus(path, partition)) is None:
        return _sampled(_read_grammar(path, stated), given)
    examples = tuple(example for example in corpus.examples if not example.reject)
    if not any(example.words for example in examples):
        raise DataError(
            f"{path}: there are no sentences for the partition '{partition}'. Add some."
        )
    warnings = (*corpus.warnings, *(stated.warnings if stated else ()))
    if stated is None and corpus.locale is not None:
        stated = Language.named(corpus.locale)
    return Dataset(examples, warnings=warnings, speller=stated.speller if stated else None)


def read_corpus(path: Path, partition: str) -> Corpus | None:
    """Read a text corpus, with what must be refused. A domain file gives None."""
    if path.name in _SEQUENCES:
        path = path.parent
    if (path / rhasspy.FILE).is_file() or _is_domains(path):
        return None
    if path.is_dir():
        return Corpus(tuple(read_sequence_folder(_sequence_folder(path, partition))))
    if holds_records(path):
        return read_record_corpus(path, partition)
    return Corpus(tuple(read_conll(path))) if _is_conll(path) else None


def holds_records(path: Path) -> bool:
    """Tell JSONL and tables, whose records may name recordings."""
    return is_table(path) or is_jsonl(path)


def _read_grammar(path: Path, stated: Language | None) -> Grammar:
    language = stated or Language.named(DEFAULT_LANGUAGE)
    if is_rasa_markdown(path):
        return read_rasa_markdown(path, language)
    number, line = _first_line(path)
    if rhasspy.SECTION.fullmatch(line) or path.suffix.lower() == ".ini":
        return rhasspy.read_rhasspy(path, language)
    if _JSON_ARRAY.match(line):
        raise DataError(
            f"{path}:{number}: expected a JSON object on each line, not an array of them. "
            "Convert it, for example with: jq -c '.[]'"
        )
    if not _YAML_START.match(line) and not _DOMAIN_AS_JSON.match(line):
        raise DataError(
            f"{path}:{number}: expected a YAML domain ('intents:'), Rhasspy's [Intent], a JSON "
            "object on each line, a table with the headings 'text' and 'intent', "
            "or a word and its IOB tag on each line."
        )
    first, *others = documents = YamlNode.read_all(path)
    if _is_snips(sections := _sections(first)):
        return read_snips(documents, language)
    if others:
        raise others[0].expected("one YAML document. Take out the '---' before this line")
    if is_snips_json(sections):
        return read_snips_json(first, stated)
    if "context" in sections:
        return read_rhino(sections["context"], language)
    if "nlu" in sections:
        return read_rasa(first, language)
    return read_domain(domain_files([path], None), stated)


def _sections(root: YamlNode) -> dict[str, YamlNode]:
    named = root.fields("'intents:' with sentences, or another tool's training data")
    return {name.lower(): node for name, node in named.items()}


def _is_snips(sections: Mapping[str, YamlNode]) -> bool:
    return "type" in sections and "intents" not in sections


def is_jsonl(path: Path) -> bool:
    line = "" if path.is_dir() or is_table(path) else _first_line(path)[1]
    return line.startswith("{") and not _DOMAIN_AS_JSON.match(line)


def _is_conll(path: Path) -> bool:
    line = _first_line(path)[1]
    return (is_conll_row(line) or line.startswith("-DOCSTART-")) and not is_rasa_markdown(path)


def _first_line(path: Path) -> tuple[int, str]:
    lines = ((number, line.strip()) for number, line in read_lines(path))
    content = itertools.dropwhile(
        lambda row: not row[1] or row[1].startswith(("#", ";", "//")), lines
    )
    return next(content, (1, ""))


def _sequence_folder(path: Path, partition: str) -> Path:
    for folder in (path, *(path / name for name in partition_names(partition))):
        if (folder / "seq.in").exists():
            return folder
    raise DataError(
        f"{path}: expected seq.in and seq.out here or in {partition}/. "
        "Or give a folder of a domain's YAML files, or name a file."
    )
