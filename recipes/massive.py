"""MASSIVE: requests to a voice assistant in many languages, as text with slots and intents."""

import re
from pathlib import Path

from integration.evaluation.labelled import Labelled, read_labelled
from purport_base.atomic import replacing
from purport_base.errors import DataError, UsageError
from recipes.archives import find_archives, read_members
from recipes.runner import Options, Plan
from recipes.runner.keys import stamp
from recipes.synthesis import chosen_voices, voice_language
from recipes.text_corpus import SPLITS, text_plan

SOURCE = (
    "Get amazon-massive-dataset-1.1.tar.gz through https://github.com/alexa/massive (CC BY 4.0), "
    "and give it, or the folder that it unpacks to, as --data."
)


def prepare(data: Path, options: Options) -> Plan:
    locale = options.locale or (data.stem if data.suffix == ".jsonl" else "en-US")
    if not re.fullmatch(r"[a-z]{2,3}-[A-Z]{2}", locale):
        raise UsageError(f"'{locale}' is not a locale. Give one such as --locale fr-FR.")
    for voice in chosen_voices(options.voices) if options.speak else ():
        if (language := voice_language(voice)) != locale.partition("-")[0]:
            speaks = "English" if language == "en" else f"'{language}'"
            raise UsageError(
                f"the voice {voice} speaks only {speaks}, not {locale}. "
                "Name a Piper voice of that language with --voice, or leave out --speak."
            )
    path = _locale_file(data, f"{locale}.jsonl", options.cache)
    splits = {
        split: [item for item in read_labelled(path, split) if isinstance(item, Labelled)]
        for split in SPLITS
    }
    return text_plan(f"MASSIVE {locale}", splits, options)


def _locale_file(data: Path, name: str, cache: Path) -> Path:
    for path in (data, *(data / folder / name for folder in ("", "data", "1.1/data", "1.0/data"))):
        if path.name == name and path.is_file():
            return path
    for archive in reversed(find_archives(data, "massive")):
        if (copy := cache / "prepare" / stamp([archive]) / name).is_file():
            return copy
        for _, content in read_members(archive, (f"/{name}",)):
            with replacing(copy) as staged:
                staged.write_bytes(content)
            return copy
    raise DataError(f"{data}: there is no {name} here. Check --locale. {SOURCE}")
