"""Find a language's model in the folders where Vosk keeps them, or have it downloaded."""

import os
import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from purport_base.errors import EngineError

# A language, and after an @ the model that it once stood for.
_SPEC = re.compile(
    r"(?P<language>[a-zA-Z]{2,3}([-_][a-zA-Z]{2,6})?)(@(?P<model>vosk-model-[\w.-]+))?"
)
# Where Vosk's code is not that of ISO 639.
_VOSK_CODES = {"en": "en-us", "el": "el-gr", "kk": "kz", "uk": "ua", "vi": "vn", "zh": "cn"}
_USUAL_HOME = "~/.cache/vosk"


def is_language(name: str) -> bool:
    return bool(_SPEC.fullmatch(name)) and not is_model(Path(name))


def is_model(folder: Path) -> bool:
    return any((folder / part).is_file() for part in ("am/final.mdl", "final.mdl"))


def pinned(name: str) -> str:
    """Add to a language the model that it stands for today, as another may replace that."""
    return name if "@" in name else f"{name}@{model_for(name).name}"


def model_for(name: str) -> Path:
    """Return the folder of `LANGUAGE` or `LANGUAGE@MODEL`."""
    spec = _SPEC.fullmatch(name)
    assert spec
    codes = _codes(spec["language"])
    patterns = [re.escape(spec["model"])] if spec["model"] else _name_patterns(codes)
    for pattern in patterns:
        if found := next(filter(_is_whole, _cached(pattern)), None):
            return found
    from asr.engines.vosk import download

    home = Path(os.environ.get("VOSK_MODEL_PATH") or _USUAL_HOME).expanduser()
    try:
        return download.fetch(codes, spec["model"], home, _is_whole)
    except OSError as error:
        raise EngineError(
            f"{home}: a Vosk model cannot be stored here ({error.strerror}). Free some space, or "
            "name another folder in VOSK_MODEL_PATH."
        ) from None


def _codes(language: str) -> list[str]:
    """List the codes to look for, the most exact first."""
    exact = language.lower().replace("_", "-")
    broad = exact.partition("-")[0]
    codes = [_VOSK_CODES.get(exact, exact), exact]
    # Vosk tells the kinds of English apart, so one does not stand for another.
    if broad != "en":
        codes += [_VOSK_CODES.get(broad, broad), broad]
    return [*dict.fromkeys([*codes, *(["uk"] if "ua" in codes else [])])]


def _name_patterns(codes: Sequence[str]) -> list[str]:
    """A small model comes first, as it takes the domain into its search."""
    return [f"vosk-model{size}-{code}(-.*)?" for code in codes for size in ("-small", "")]


def _cached(pattern: str) -> Iterator[Path]:
    """Yield the folders of that name, and the newest version first."""
    shared = ("/usr/share/vosk", "~/AppData/Local/vosk", _USUAL_HOME)
    for place in filter(None, (os.environ.get("VOSK_MODEL_PATH"), *shared)):
        found = Path(place).expanduser().glob("vosk-model-*")
        named = [path for path in found if re.fullmatch(pattern, path.name)]
        yield from sorted(named, key=_version, reverse=True)


def _version(folder: Path) -> tuple[list[int], str]:
    return [*map(int, re.findall(r"\d+", folder.name))], folder.name


def _is_whole(folder: Path) -> bool:
    """Vosk unpacks in place and then deletes the zip, so one that remains shows what is missing."""
    if not is_model(folder):
        return False
    try:
        with zipfile.ZipFile(folder.with_name(f"{folder.name}.zip")) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
    except (OSError, zipfile.BadZipFile):
        return True
    paths = [folder.parent / member.filename for member in members]
    last_is_whole = not paths or (
        paths[-1].is_file() and paths[-1].stat().st_size >= members[-1].file_size
    )
    return last_is_whole and all(path.is_file() for path in paths)
