"""Hashes of data, code and engines, from which the keys of the stages are made."""

import hashlib
import platform
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

from asr.engines.vosk.model import VoskModel
from asr.engines.whisper.second_pass import whisper_model
from purport_base.errors import InputError
from recipes.runner.codec import encode
from slu.data import read_dataset

_ROOT = Path(__file__).resolve().parents[2]
_LIBRARIES = (
    *("purport", "numpy", "scipy", "scikit-learn", "python-crfsuite", "num2words"),
    *("pocketsphinx", "vosk", "soundfile", "soxr"),
)
_TEXT_MODEL = ("purport_base/**/*.py", "slu/**/*.py", "slu/grammars/*.yaml", "asr/lattice/*.py")
_SEARCH = (
    *_TEXT_MODEL,
    "integration/*.py",
    "slu/verification/*.json",
    *(f"integration/{part}/*.py" for part in ("confidence", "decoders", "model", "recognition")),
    *(f"integration/evaluation/{name}.py" for name in ("decoding", "labelled", "references")),
    *("integration/evaluation/alignment.py", "integration/evaluation/matching.py"),
    *(f"recipes/runner/{name}.py" for name in ("stages", "hearing", "tasks")),
)
_TOLD = ("language", "proposals")
_SOURCES = {
    "prepare": ("recipes/*.py",),
    "train": (
        *_TEXT_MODEL,
        *(f"integration/{name}.py" for name in ("recognition/evidence", "model/*")),
        "recipes/runner/training.py",
    ),
    "compare": (*_TEXT_MODEL, "integration/evaluation/*.py", "recipes/compare/*.py"),
    "recognise": ("asr/**/*.py",),
    "propose": (*_TEXT_MODEL, *(f"integration/recognition/{n}.py" for n in _TOLD)),
    "verify": (
        *("slu/domain/**/*.py", "slu/grammars/*.*", "slu/verification/*.py", "slu/encoder/*.py"),
        *("recipes/verifier/sentences.py", "recipes/wordings/scope.py"),
    ),
    "rehear": (*_SEARCH, "asr/engines/whisper/second_pass/*.py"),
    "tune": (*_SEARCH, "integration/tuning/*.py", "recipes/runner/tuning.py"),
    "claims": (
        *_SEARCH,
        *("integration/tuning/*.py", "integration/evaluation/curves.py"),
        *(f"recipes/claims/{name}.py" for name in ("systems", "tasks")),
    ),
    "decode": (*_SEARCH, "integration/evaluation/trial.py"),
    "report": ("recipes/**/*.py", *(f"integration/evaluation/*.{x}" for x in ("py", "j2", "css"))),
}


def digest(*parts: object) -> str:
    """Hash values that the cache could hold."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(encode(part) + b"\n")
    return hashed.hexdigest()


def content_digest(path: Path) -> str:
    """Hash a file, or the names and the contents of the files in a folder."""
    if path.is_dir():
        return _files_digest(path, path.rglob("*"))
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def training_digest(path: Path) -> str:
    """Hash a file to train on, with what its slot files, grammar and encoding make of it."""
    data = read_dataset(path)
    types = [
        (key, kind.to_json(), kind.rules.to_json([kind.rule]))
        for key, kinds in data.types.items()
        for kind in kinds
    ]
    listed = (list(data.lists.items()), types, data.pronunciations, data.speller)
    return digest(content_digest(path), data.examples, *listed)


def stamp(paths: Iterable[Path]) -> str:
    """Hash the names, sizes and times of files that are too large to read on every run."""
    found = [(str(path), path.stat()) for path in sorted(paths) if path.is_file()]
    return digest([(name, stat.st_size, stat.st_mtime_ns) for name, stat in found])


@cache
def code_digests() -> dict[str, str]:
    """Hash each stage's source files, once: later edits do not change the code that is running."""
    return {
        stage: _files_digest(_ROOT, (path for glob in globs for path in _ROOT.glob(glob)))
        for stage, globs in _SOURCES.items()
    }


@cache
def versions() -> dict[str, str | None]:
    return {"python": platform.python_version(), **{name: _version(name) for name in _LIBRARIES}}


def stage_key(stage: str, *inputs: object) -> str:
    return digest(stage, code_digests()[stage], versions(), *inputs)


def engine_digest(spec: str) -> str:
    """Identify a recogniser by its code and its acoustic model, wherever that is kept."""
    name, _, model = spec.partition(":")
    if name == "whisper":
        return digest(code_digests()["recognise"], second_pass_digest(spec))
    acoustics = content_digest(VoskModel.find(model).folder) if model else None
    return digest(code_digests()["recognise"], name, versions().get(name), acoustics)


def second_pass_digest(spec: str) -> str:
    """Identify Whisper by its libraries, and by its model's files or its name on the hub."""
    folder = Path(model := whisper_model(spec))
    libraries = [_version(name) for name in ("onnxruntime", "num2words")]
    return digest(libraries, content_digest(folder) if folder.is_dir() else model)


def _files_digest(root: Path, paths: Iterable[Path]) -> str:
    files = sorted(path for path in paths if path.is_file())
    return digest([(path.relative_to(root).as_posix(), content_digest(path)) for path in files])


def _version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None
