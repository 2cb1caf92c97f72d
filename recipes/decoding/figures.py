"""From each utterance's errors to rates, intervals and tables."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from integration.decoders import Candidate
from integration.evaluation import Table, concept_errors, word_errors
from integration.evaluation.bootstrap import RESAMPLES, interval, resampled_rates
from integration.results import Json
from recipes.compare.study import percent
from recipes.decoding.rescoring import Shortlist
from slu.corpus.example import Example, leaves

_RANKED_BY = ("tagger", "tempered", "word_to_concept", "lm", "general_lm", "acoustic")


class Errors(NamedTuple):
    """One utterance's errors of each kind, each before the number that it is out of."""

    concept_errors: int
    concepts: int
    word_errors: int
    words: int
    wrong_intents: int
    utterances: int = 1

    @classmethod
    def of(cls, reference: Example, found: Candidate) -> "Errors":
        said = reference.words or ()
        return cls(
            concept_errors(reference.concepts, found.concepts).errors,
            len(list(leaves(reference.concepts))),
            word_errors(said, found.words).errors,
            len(said),
            int(reference.intent not in (None, found.intent)),
        )


def rates(
    system: Sequence[Sequence[Errors]], baseline: Sequence[Sequence[Errors]]
) -> dict[str, object]:
    """Pool conditions of the same sentences. The bootstrap draws a sentence with all of them."""
    own, other = (np.array(errors, float).sum(axis=0) for errors in (system, baseline))
    total, saved = Errors(*own.sum(axis=0).tolist()), other[:, 0] - own[:, 0]
    fractions = np.column_stack([saved, other[:, 0]])[:, None]
    bounds = interval(resampled_rates(fractions, RESAMPLES, 0)[:, 0])
    return {
        "utterances": int(total.utterances),
        "concepts": int(total.concepts),
        "concept_error_rate": _share(total.concept_errors, total.concepts),
        "word_error_rate": _share(total.word_errors, total.words),
        "intent_error_rate": _share(total.wrong_intents, total.utterances),
        "fewer": _share(saved.sum(), other[:, 0].sum()),
        "fewer_interval": asdict(bounds) if bounds else None,
    }


def sureness(dev: Sequence[Shortlist]) -> Json:
    """Set the transcript, where a list has it, against each rival string with more errors."""
    right, wrong = [], []
    wins: dict[str, list[float]] = {name: [] for name in _RANKED_BY}
    for one in dev:
        said = [found.words == one.reference.words for found in one.candidates]
        if any(said) and (worse := one.errors > one.errors[at := said.index(True)]).any():
            right.append(np.exp(one.column("tagger")[at]))
            wrong += np.exp(one.column("tagger")[worse]).tolist()
            for name, won in wins.items():
                scores = one.column(name)
                won += ((1 + np.sign(scores[at] - scores[worse])) / 2).tolist()
    return {
        "utterances": len(right),
        "rivals": len(wrong),
        "median_right": float(np.median(right)) if right else None,
        "median_wrong": float(np.median(wrong)) if wrong else None,
        "right_wins": {name: _share(sum(won), len(won)) for name, won in wins.items()},
    }


def systems_table(condition: str, systems: Mapping[str, Json]) -> Table:
    def row(name: str, of: Json) -> list[str]:
        fewer = "-"
        if (bounds := of["fewer_interval"]) and name != of["baseline"]:
            low, high = 100 * bounds["low"], 100 * bounds["high"]
            fewer = f"{100 * of['fewer']:.1f} ({low:.1f} to {high:.1f})"
        shares = (of[f"{kind}_error_rate"] for kind in ("word", "intent", "concept"))
        return [name, *map(percent, shares), fewer]

    first = next(iter(systems.values()))
    caption = (
        f"Percentages over {first['utterances']} utterances with {first['concepts']} concepts. "
        "'fewer' is the share of concept errors saved against the tuned cascade with the same "
        "tagger and trigram, with the 95% interval of the paired bootstrap."
    )
    columns = ["system", "word errors", "intent errors", "concept errors", "fewer"]
    return Table(f"Decoders: {condition}", columns, [row(*of) for of in systems.items()], caption)


def sureness_table(of: Json) -> Table:
    caption = (
        f"On dev, {of['utterances']} transcripts against their {of['rivals']} rivals with more "
        f"errors. The best tagging has a median probability of {percent(of['median_right'])}% on "
        f"a transcript, and of {percent(of['median_wrong'])}% on a rival."
    )
    rows = [[name, percent(share)] for name, share in of["right_wins"].items()]
    return Table("What tells right words from wrong", ["score", "transcript wins"], rows, caption)


def _share(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None
