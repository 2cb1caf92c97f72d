"""Tell the kinds of training data apart by their content."""

import itertools
import re
from pathlib import Path

from purport_base.errors import DataError
from purport_base.textfile import read_lines
from slu.data import rhasspy
from slu.data.corpora import Corpus, read_record_corpus
from slu.data.domain import read_domain
from slu.data.iob import is_conll_row, read_conll, read_sequence_folder
from slu.data.jsonl import partition_names
from slu.data.other_formats import naming_other_formats
from slu.data.rasa import read_rasa
from slu.data.rasa_markdown import is_rasa_markdown, read_rasa_markdown
from slu.data.rhino import read_rhino
from slu.data.snips import read_snips
from slu.data.snips_json import is_snips_json, read_snips_json
from slu.data.tables import is_table
from slu.dataset import Dataset
from slu.domains.drawing import draw_dataset
from slu.domains.grammar import Grammar
from slu.domains.language import DEFAULT_LANGUAGE, Language
from slu.domains.yaml_nodes import YamlNode

_YAML_START = re.compile(r"---|%YAML|[\"']?[\w -]+[\"']?\s*:(\s|$)")
_DOMAIN_AS_JSON = re.compile(
    r'\{\s*$|\{(.*,)?\s*"intents"\s*:\s*\{|\{\s*"context"\s*:\s*\{|\{\s*"(language|entities)".*[{,]$'
)
_JSON_ARRAY = re.compile(r"\[\s*(\{|$)")


def read_dataset(path: Path, partition: str = "train", language: str | None = None) -> Dataset:
    """Read a domain file or a corpus. Of a corpus that is split, read one partition.

    `language` is a code or a grammar file. It replaces the one that the data states.
    """
    with naming_other_formats(path):
        return _read_dataset(path, partition, language)


def _read_dataset(path: Path, partition: str, language: str | None) -> Dataset:
    stated = Language.named(language) if language else None
    if (path / rhasspy.FILE).is_file():
        path /= rhasspy.FILE
    if (corpus := read_corpus(path, partition)) is None:
        return draw_dataset(_read_grammar(path, stated))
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
    if path.name in ("seq.in", "seq.out"):
        path = path.parent
    if (path / rhasspy.FILE).is_file():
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
    named = first.fields("'intents:' with sentences, or another tool's training data")
    sections = {name.lower(): node for name, node in named.items()}
    if "type" in sections and "intents" not in sections:
        return read_snips(documents, language)
    if others:
        raise others[0].expected("one YAML document. Take out the '---' before this line")
    if is_snips_json(sections):
        return read_snips_json(first, stated)
    if "context" in sections:
        return read_rhino(sections["context"], language)
    return read_rasa(first, language) if "nlu" in sections else read_domain(first, stated)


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
        "For a domain or a JSONL corpus, name the file."
    )
