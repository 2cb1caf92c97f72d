"""Speech recognisers behind one protocol, by name.

An engine's child process imports this package, so it loads no heavy library.
"""

from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name

from asr.engines.protocol import DomainLanguage, Engine, Recognition
from asr.engines.vosk.cache import is_language, pinned
from purport_base.errors import PurportError, UsageError

__all__ = ["DEFAULT_ENGINE", "DomainLanguage", "Engine", "Recognition", "open_engine"]

DEFAULT_ENGINE = "pocketsphinx"

# A name that ends in a colon takes an argument after it.
_ENGINES = {
    "pocketsphinx": "asr.engines.sphinx.engine:SphinxEngine",
    "vosk:": "asr.engines.vosk.engine:VoskEngine",
    "whisper:": "asr.engines.whisper.engine:WhisperEngine",
}


def open_engine(spec: str = DEFAULT_ENGINE, language: DomainLanguage | None = None) -> Engine:
    """Open `pocketsphinx`, `vosk:MODEL` or `whisper:MODEL`, with its own model or a domain's."""
    name, argument = _parse(spec)
    start = resolve_name(_ENGINES[name])
    engine: Engine = start(argument, language) if argument else start(language)
    return engine


def lasting_spec(spec: str) -> str:
    """Return a spec that names the same engine from any working directory, and on any day."""
    name, argument = _parse(spec)
    if name == "vosk:" and is_language(argument):
        return name + pinned(argument)
    folder = Path(argument).expanduser()
    return name + (str(folder.resolve()) if argument and folder.exists() else argument)


def engine_key(spec: str) -> str:
    """Return a name for the engine that stays the same when its model folder moves."""
    name, argument = _parse(spec)
    if name == "vosk:" and is_language(argument):
        return name + argument.partition("@")[0]
    name, argument = _parse(lasting_spec(spec))
    return name + Path(argument).name


def decodes_symbols(spec: str) -> bool:
    """Tell whether the engine can take a model over `word|concept` symbols. Whisper cannot."""
    return _parse(spec)[0] != "whisper:"


def fetch_model(spec: str) -> None:
    """Download Whisper's model ahead of its use. A failure is left for `open_engine` to report."""
    if spec.startswith("whisper:"):
        with suppress(PurportError):
            open_engine(spec).close()


def _parse(spec: str) -> tuple[str, str]:
    name, colon, argument = spec.partition(":")
    if name + colon not in _ENGINES or (colon and not argument):
        raise UsageError(
            f"there is no engine '{spec}'. Use pocketsphinx, vosk:MODEL_DIR, vosk:LANG "
            "or whisper:MODEL."
        )
    return name + colon, argument
