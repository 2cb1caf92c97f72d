"""Tune on dev data that mixes audio, lattices and text, as a table of labels may."""

import logging
from collections import defaultdict
from collections.abc import Sequence

from integration.pipeline import AsrOutput
from slu.corpus.example import Example

Dev = Sequence[tuple[AsrOutput, Example]]


def by_source(dev: Dev) -> list[Dev]:
    """Part the data by its kind of input, with the largest part last."""
    parts: defaultdict[str, list[tuple[AsrOutput, Example]]] = defaultdict(list)
    for heard, reference in dev:
        parts[heard.source].append((heard, reference))
    if len(parts) > 1:
        sizes = " and ".join(f"{len(part):,} for {source}" for source, part in parts.items())
        logging.getLogger("purport").warning(
            f"the dev data mixes kinds of input, and each is tuned on its own utterances: {sizes}."
        )
    return sorted(parts.values(), key=len)
