"""What a recipe makes of its corpus."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from asr.formats.utterance import Recognised
from asr.lattice import Lattice
from integration.evaluation import Scores
from integration.evaluation.labelled import Labelled
from slu.corpus.example import Example

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Sentences:
    """Transcribed training examples, each with a recogniser's output where there is one."""

    examples: tuple[Example, ...]
    lattices: tuple[Lattice | None, ...]

    @classmethod
    def from_labelled(cls, items: Sequence[Labelled]) -> "Sentences":
        heard = (item.utterance for item in items)
        return cls(
            tuple(item.reference for item in items),
            tuple(one.lattice if isinstance(one, Recognised) else None for one in heard),
        )


@dataclass(frozen=True)
class Experiment:
    """One model: trained on sentences or a domain file, tuned on `dev`, and tested by condition.

    Experiments that name the same condition are scored together, as the folds of one test.
    """

    name: str
    training: Sentences | Path
    dev: Sequence[Labelled]
    tests: Mapping[str, Sequence[Labelled]]


@dataclass(frozen=True)
class Plot:
    """A figure for the report and for `name`.png, drawn from each condition's default system.

    Where that has a second pass, `draw` also gets the scores without it.
    """

    name: str
    heading: str
    draw: Callable[["Figure", Mapping[str, Scores], Mapping[str, Scores]], None]


@dataclass(frozen=True)
class Plan:
    """The first experiment gives `model/`, and `headline` names the rates that lead the report.

    `test.jsonl` holds the first condition or, with `lists_conditions`, all of them by name.
    """

    title: str
    experiments: Sequence[Experiment]
    headline: Sequence[str]
    notes: Sequence[str] = ()
    plots: Sequence[Plot] = ()
    lists_conditions: bool = False
