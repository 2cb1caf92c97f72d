"""Find damage to a model that still parses: by checksums, or by a trial where there are none."""

import math
import zlib
from collections.abc import Mapping
from pathlib import Path

from asr.lattice import Lattice
from integration.confidence.interpret import interpret
from integration.confidence.settings import DecoderSettings, Tuning
from integration.decoders import UNTUNED_DEFAULT, DecodingContext, system_named
from integration.recognition.evidence import Evidence
from purport_base.errors import ModelError, UsageError
from slu.model import TextModel

MISFIT = "a file has the wrong content"
_TRIAL_WORDS = 3


def checksums(folder: Path) -> dict[str, str]:
    """Map each file's path within the folder to its CRC-32."""
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): _crc(path.read_bytes()) for path in files}


def verify(folder: Path, expected: Mapping[str, str]) -> None:
    """Check the listed files. Any others are the user's."""
    for name, checksum in expected.items():
        if not (path := folder / name).is_file():
            raise ModelError(f"{name} is missing")
        data = path.read_bytes()
        # Git on Windows changes the line endings, and the readers do not mind.
        if _crc(data) != checksum and _crc(data.replace(b"\r\n", b"\n")) != checksum:
            raise ModelError(f"{name} {'has changed since it was saved' if data else 'is empty'}")


def check_parts(text: TextModel, tunings: Mapping[str, Tuning]) -> None:
    """Check that the parts fit each other, so that damage shows now and not amid a batch."""
    for tuning in tunings.values():
        try:
            for name in (tuning.default, *tuning.decoders):
                system_named(name)
        except UsageError:
            raise ModelError(f"tuning.json has the unknown decoder '{name}'") from None
        if not all(map(_is_sound, tuning.decoders.values())):
            raise ModelError("tuning.json has a number that is out of range")
    decoding = DecodingContext(
        Evidence(Lattice.from_words(sorted(text.symbols.words)[:_TRIAL_WORDS])), text
    )
    try:
        settings = DecoderSettings.untuned(UNTUNED_DEFAULT)
        fits = 0 <= interpret("trial", decoding, UNTUNED_DEFAULT, settings).confidence <= 1
    except (LookupError, ValueError, TypeError, AttributeError, ArithmeticError):
        fits = False
    if not fits:
        raise ModelError(MISFIT)


def _is_sound(settings: DecoderSettings) -> bool:
    tables = [settings.weights, *(part.weights for part in settings.calibrators.values())]
    numbers = [number for table in tables for number in table.values()]
    return all(
        map(math.isfinite, [*numbers, settings.concept_threshold, settings.utterance_threshold])
    )


def _crc(data: bytes) -> str:
    return f"{zlib.crc32(data):08x}"
