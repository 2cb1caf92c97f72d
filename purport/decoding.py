"""Check a caller's options, and make them a task that a pipeline or a worker can run."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import partial

from asr.engines.whisper.second_pass import lasting_second_pass
from integration.decoders import SECOND_PASS_BASE, decoder_named
from integration.decoders.dialogue import DialogueState
from integration.model import TrainedModel
from integration.pipeline import Pipeline
from integration.results import Interpretation
from purport.options import DecodingOptions
from purport_base.errors import UsageError


def understanding(pipeline: Pipeline, options: DecodingOptions) -> Callable[..., Interpretation]:
    """Return `Pipeline.understand` with the options bound."""
    dialogue = dialogue_state(pipeline.model, options.context, options.expect, options.now)
    second_pass = checked_second_pass(pipeline, options.second_pass)
    decoder, threshold = options.decoder, options.threshold
    if decoder is not None:
        decoder_named(decoder)
    if second_pass and decoder not in (None, SECOND_PASS_BASE):
        raise UsageError(
            f"a second pass feeds the decoder '{SECOND_PASS_BASE}', not '{decoder}'. "
            "Leave one of the two options out."
        )
    if threshold is not None and not 0 <= threshold <= 1:
        raise UsageError(f"the threshold is a probability from 0 to 1, not {threshold}.")
    return partial(
        Pipeline.understand,
        decoder=decoder,
        threshold=threshold,
        dialogue=dialogue,
        second_pass=second_pass,
    )


def checked_second_pass(pipeline: Pipeline, second_pass: str | None) -> str | None:
    """Check a second pass before the work starts, and name it as workers can find it."""
    if second_pass is None:
        return None
    pipeline.check_second_pass(spec := lasting_second_pass(second_pass))
    return spec


def dialogue_state(
    model: TrainedModel, context: Sequence[str], expect: Sequence[str], now: datetime | str | None
) -> DialogueState:
    labels, expected = (
        _labels(context),
        tuple(expect.split() if isinstance(expect, str) else expect),
    )
    known = model.text.schema.full_names if expected else []
    if unknown := [name for name in expected if name not in known]:
        raise UsageError(
            f"there is no slot '{unknown[0]}' to expect. The model has: {', '.join(known)}."
        )
    if now is None or isinstance(now, datetime):
        return DialogueState(labels, expected, now)
    try:
        return DialogueState(labels, expected, datetime.fromisoformat(str(now)))
    except ValueError:
        raise UsageError(f"'{now}' is not a time. Write it as 2031-05-17T09:30.") from None


def _labels(context: Sequence[str] | Mapping[str, str]) -> tuple[str, ...]:
    """One string may hold several labels, and a fact's value may hold spaces."""
    if isinstance(context, Mapping):
        return tuple(f"{key}={value}" for key, value in context.items())
    if not isinstance(context, str):
        return tuple(context)
    return tuple(re.split(r"\s+(?=\w+=)", context.strip()) if "=" in context else context.split())
