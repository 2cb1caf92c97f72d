"""The argument of `--second-pass`."""

from pathlib import Path

from purport_base.errors import UsageError

_PREFIX = "whisper:"


def whisper_model(spec: str) -> str:
    """Return the model's absolute folder, or its name on the hub."""
    name = spec.removeprefix(_PREFIX)
    if not name or name == spec:
        raise UsageError(
            f"there is no second pass '{spec}'. Use whisper:MODEL, with a folder or a name "
            "such as openai/whisper-base."
        )
    folder = Path(name).expanduser()
    return str(folder.resolve()) if folder.exists() else name


def lasting_second_pass(spec: str) -> str:
    """Return a spec that names the same model from any working directory."""
    return _PREFIX + whisper_model(spec)


def second_pass_key(spec: str) -> str:
    """Return a name for the model that stays the same when its folder moves."""
    return _PREFIX + Path(whisper_model(spec)).name
