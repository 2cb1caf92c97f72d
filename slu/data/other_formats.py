"""Name the formats that are not read, so that a refusal says what the file is and what to do."""

import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from purport_base.errors import DataError, InputError
from purport_base.textfile import read_text

_REWRITE = "Write its sentences as a domain, under 'intents:', or as labelled JSONL"
_RASA_NLU = "Give the file with the examples, which is usually data/nlu.yml"
_LARGEST_BYTES = 50_000_000
_YAML_KEY = re.compile(r"^[\"']?(\w+)[\"']?\s*:", re.MULTILINE)


class _Format(NamedTuple):
    """A file is of this format if its top level has all of `keys`, and its text has `mark`."""

    name: str
    keys: str = ""
    mark: str = ""
    remedy: str = _REWRITE


_FORMATS = (
    _Format(
        "Rasa's old JSON",
        "rasa_nlu_data",
        remedy="Convert it with: rasa data convert nlu -f yaml",
    ),
    _Format("a LUIS application", "luis_schema_version"),
    _Format("an Azure CLU project", "projectFileVersion assets"),
    _Format("an Alexa interaction model", "interactionModel"),
    _Format("an Alexa interaction model", "languageModel"),
    _Format("an Amazon Lex bot", "metadata resource"),
    _Format("an Amazon Lex intent", "sampleUtterances"),
    _Format("a Dialogflow intent", "userSays"),
    _Format("a Dialogflow intent", "trainingPhrases"),
    _Format("a Dialogflow intent", "responses webhookUsed"),
    _Format("a Dialogflow intent's phrases", "data isTemplate"),
    _Format("a Dialogflow agent", "defaultTimezone"),
    _Format("a Dialogflow agent", "defaultLanguageCode"),
    _Format("a Watson Assistant skill", "intents dialog_nodes"),
    _Format("a Wit.ai export", "utterances", r'"traits"\s*:'),
    _Format("Rasa's domain.yml", "intents", r"(?m)^(session_config|actions|forms):", _RASA_NLU),
    _Format("Rasa's domain.yml", "intents version", r"(?m)^intents:\s*[-[]", _RASA_NLU),
    _Format("Rasa's domain.yml", "intents entities", r"(?m)^intents:\s*[-[]", _RASA_NLU),
    _Format("Rasa's domain.yml", "intents", r"(?m)^\s+utter_\w+:", _RASA_NLU),
    _Format("Rasa's config.yml", "pipeline", remedy=_RASA_NLU),
    _Format("a file of Rasa's stories", "stories", remedy=_RASA_NLU),
    _Format("a file of Rasa's rules", "rules", r"(?m)^\s*- rule:", _RASA_NLU),
    _Format(
        "speech-to-phrase's layout",
        "language data",
        r"(?m)^data:\s*[-[#]",
        "It names no intents: put each sentence under its intent's name, in 'intents:'",
    ),
    _Format("a JSGF grammar", mark=r"\A\s*#JSGF|(?m:^\s*public\s+<[\w.-]+>\s*=)"),
    _Format("an SRGS grammar", mark=r"\A\s*#ABNF|\A\s*<(?s:.*?)(?<=<)grammar[\s>]"),
    _Format("a VoiceXML document", mark=r"\A\s*<(?s:.*?)(?<=<)vxml[\s>]"),
    _Format("an ARPA language model", mark=r"(?m)^\\data\\$", remedy="Give it with --lm"),
)
_BY_SUFFIX = {
    ".lu": _Format("a LUIS .lu file"),
    ".intent": _Format("a Padatious intent file"),
    ".chatito": _Format("a Chatito file", remedy="Generate a Snips dataset from it"),
    ".rhn": _Format("a compiled Rhino context", remedy="Export the context as YAML"),
}
_AGENT = _Format("a Dialogflow agent")
_RASA_PROJECT = _Format("a Rasa project", remedy=_RASA_NLU)


@contextmanager
def naming_other_formats(path: Path) -> Iterator[None]:
    """Look at a file only once it has been refused, so that none that can be read is mistaken."""
    try:
        yield
    except InputError:
        found = None
        with suppress(InputError, OSError, zipfile.BadZipFile):
            found = _format_of(path)
        if found is None:
            raise
        raise DataError(
            f"{path}: this is {found.name}, which Purport does not read. {found.remedy}."
        ) from None


def _format_of(path: Path) -> _Format | None:
    if path.is_dir():
        if (path / "domain.yml").is_file() and (path / "config.yml").is_file():
            return _RASA_PROJECT
        return _AGENT if (path / "agent.json").is_file() else None
    if not path.is_file() or path.stat().st_size > _LARGEST_BYTES:
        return None
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return _AGENT if "agent.json" in (Path(n).name for n in archive.namelist()) else None
    if path.suffix.lower() in _BY_SUFFIX:
        return _BY_SUFFIX[path.suffix.lower()]
    text = read_text(path)
    keys = _top_keys(text)
    if "nlu" in keys:  # a mistake in Rasa's examples, whatever stands beside them
        return None
    fitting = (f for f in _FORMATS if keys >= {*f.keys.split()} and re.search(f.mark, text))
    return next(fitting, None)


def _top_keys(text: str) -> set[str]:
    """Return the keys of a YAML file, of a JSON object, or of the first object in an array."""
    try:
        root = json.loads(text)
    except (ValueError, RecursionError):
        return set(_YAML_KEY.findall(text))
    root = root[0] if isinstance(root, list) and root else root
    return set(root) if isinstance(root, dict) else set()
