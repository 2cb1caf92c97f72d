"""DSTC2: the user's dialogue acts, from a real recogniser's N-best lists and confusion networks.

`dstc2_traindev` and `dstc2_test` may be `.tar.gz`, `.tar.xz` or unpacked. Each of the conditions
`live`, `batch`, `cnet` and `live+context` trains on the transcripts and its own lattices, and is
tuned on its own. The headline is `accepted_concept_f`. `--limit` takes the first turns.

- An id is `SESSION-TURN`. A concept is `act` or `act.slot`, as in `inform.food` = `thai`. A turn's
  concepts are a set, which may be empty.
- `live+context` sees the system's last act, as labels such as `request`, `request.food` and
  `expl-conf.food=thai`. The values of `inform` and `offer` are left out.
- Confusion networks lose arcs under 1e-4, and `!null`, `<s>` and `</s>` become epsilon.
- The transcripts have no apostrophes, so the recogniser's are removed.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from asr.formats.utterance import Recognised
from asr.lattice import (
    ConfusionBin,
    Lattice,
    NBestEntry,
    TimedWord,
    merge_confusion_network,
    merge_n_best,
)
from integration.evaluation.labelled import Labelled
from recipes.dstc2_logs import SOURCE, Turn, read_turns
from recipes.runner import Experiment, Options, Plan, Sentences

__all__ = ["SOURCE", "prepare"]

# The recogniser output that each condition reads, and whether it sees the system's last act.
_CONDITIONS = {
    "live": ("live", False),
    "batch": ("batch", False),
    "cnet": ("cnet", False),
    "live+context": ("live", True),
}


def prepare(data: Path, options: Options) -> Plan:
    conditions = options.chosen(_CONDITIONS)
    splits = read_turns(data, options)

    @cache
    def lattices(split: str, output: str) -> list[Lattice]:
        return [_LATTICES[output](turn) for turn in splits[split]]

    def labelled(split: str, output: str, context: bool) -> list[Labelled]:
        return [
            Labelled(
                Recognised(turn.id, lattice),
                turn.example if context else replace(turn.example, context=()),
            )
            for turn, lattice in zip(splits[split], lattices(split, output), strict=True)
        ]

    experiments = []
    for name in conditions:
        train, dev, test = (labelled(s, *_CONDITIONS[name]) for s in ("train", "dev", "test"))
        experiments.append(Experiment(name, Sentences.from_labelled(train), dev, {name: test}))
    note = (
        "live and batch are the two recognisers' 10-best lists, and cnet the batch confusion "
        "networks. Only live+context sees the system's last act. Each has a model of its own."
    )
    headline = ("accepted_concept_f", "accepted_concept_precision", "accepted_concept_recall")
    return Plan("DSTC2", experiments, headline, [note])


def _n_best(hypotheses: Sequence[tuple[str, float]]) -> Lattice:
    return merge_n_best(
        NBestEntry([TimedWord(word) for word in text.split()], -log_probability)
        for text, log_probability in hypotheses or [("", 0.0)]
    )


def _network(turn: Turn) -> Lattice:
    bins = [ConfusionBin(tuple(words.items()), start, end) for start, end, words in turn.cnet]
    return merge_confusion_network(bins)


_LATTICES: dict[str, Callable[[Turn], Lattice]] = {
    "live": lambda turn: _n_best(turn.live),
    "batch": lambda turn: _n_best(turn.batch),
    "cnet": _network,
}
