"""Released names that have moved or changed, and that stay importable from where they were."""

import importlib
import sys
from collections.abc import Sequence
from functools import reduce
from importlib.machinery import ModuleSpec
from types import ModuleType

# A module, with all below it, or `module:name`. The module before a colon is today's, and ends
# with a call of `keep_released_names`.
ALIASES = {
    "asr.inputs": "asr.formats.inputs",
    "asr.second_pass": "asr.engines.whisper.second_pass",
    "asr.sound": "asr.audio.reading",
    "asr.utterance": "asr.formats.utterance",
    "integration.long_audio": "integration.batch",
    "slu.network": "slu.taggers.network",
    "asr.engines.whisper.second_pass.listener:Rehearing": ":Rescorer",
    "integration.decoders:REHEARD": ":RESCORED",
    "integration.decoders:Scene": ":DecodingContext",
    "integration.decoders:Scene.reheard": ":DecodingContext.rescored",
    # What the released functions take, and where pickled results look for their classes.
    "integration.evidence": "integration.recognition.evidence",
    "integration.labelled": "integration.evaluation.labelled",
    "integration.settings": "integration.confidence.settings",
    "integration.situation": "integration.decoders.dialogue",
    "slu.dataset": "slu.corpus.dataset",
    "slu.example": "slu.corpus.example",
    "slu.options": "slu.corpus.options",
    "slu.tags": "slu.corpus.tags",
    "integration.decoders.dialogue:Situation": ":DialogueState",
    "integration.pipeline:Heard": ":AsrOutput",
    "integration.pipeline:Typed": ":TextInput",
    "slu.corpus.example:Record": "slu.text.slot_values:Record",
}


def keep_released_names(module: str) -> None:
    """Give a module the names that it had. Those that it exported stay in its `__all__`."""
    for released, current in ALIASES.items():
        if released.startswith(f"{module}:"):
            *path, name = released.partition(":")[2].split(".")
            owner = reduce(getattr, path, sys.modules[module])
            setattr(owner, name, resolve(module + current if current[0] == ":" else current))
            getattr(owner, "__all__", []).append(name)


def keep_released_modules() -> None:
    if _FINDER not in sys.meta_path:
        sys.meta_path.insert(0, _FINDER)


def resolve(name: str) -> object:
    module, _, path = name.partition(":")
    return reduce(getattr, filter(None, path.split(".")), importlib.import_module(module))


class _MovedModules:
    """Answers the import of a former name with today's module itself, so none is loaded twice."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        for released, current in ALIASES.items():
            if f"{name}.".startswith(f"{released}."):
                moved = current + name.removeprefix(released)
                return ModuleSpec(name, self, loader_state=moved)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        sys.modules[module.__name__] = importlib.import_module(module.__spec__.loader_state)


_FINDER = _MovedModules()
