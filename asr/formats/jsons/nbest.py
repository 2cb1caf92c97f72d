"""N-best JSONL, which includes what `purport transcribe --json` and Vosk write."""

import json
import math
from collections.abc import Sequence

from asr.formats.jsons.values import (
    ORDER_GAP,
    RANK_COST,
    Json,
    Phrase,
    cost_of,
    first_of,
    number,
    objects,
    string,
    timed_word,
)
from asr.formats.limits import check_size
from asr.formats.records import probability
from asr.lattice import Arc, Lattice, LatticeError, NBestEntry, TimedWord, n_best

LIST_NAMES = ("nbest", "hypotheses", "alternatives")


def parse_n_best(record: Json) -> list[Phrase]:
    listed = first_of(record, *LIST_NAMES)
    # The alternatives of `purport understand` are the meanings that lost.
    if not listed or "decoder" in record:
        if listed == [] and "text" not in record:
            raise LatticeError("the N-best list has no hypothesis")
        return [Phrase([NBestEntry(_words(record), 0.0)])]
    if isinstance(listed, list):
        check_size(len(listed), "N-best entries")
        listed = [{"text": item} if isinstance(item, str) else item for item in listed]
    items = objects({"nbest": listed}, "nbest")
    strings = [_words(item) for item in items]
    costs = _costs(items, vosk="id" not in record)
    if "text" in record and record["text"] == items[0].get("text") and costs[0] > min(costs):
        # The best path of a transcript need not be the string of highest posterior.
        costs[0] = min(costs) - ORDER_GAP
    if record.get("words"):
        # A transcript gives times for its best string only.
        timed = _words(record)
        spelling = [word.word for word in timed]
        strings = [timed if [word.word for word in one] == spelling else one for one in strings]
    return [Phrase(list(map(NBestEntry, strings, costs)))]


def format_n_best(key: str, lattice: Lattice, n: int) -> str:
    """Return one line, with the `n` best distinct word strings."""
    entries = [
        {
            "text": " ".join(hypothesis.words),
            "cost": round(hypothesis.cost, 6),
            "posterior": float(f"{hypothesis.posterior:.6g}"),
            "words": [_word_json(arc) for arc in hypothesis.arcs],
        }
        for hypothesis in n_best(lattice, n)
    ]
    return json.dumps({"id": key, "nbest": entries}, ensure_ascii=False) + "\n"


def _word_json(arc: Arc) -> Json:
    stated = {"start": arc.start, "end": arc.end, "confidence": arc.confidence}
    known = {name: round(value, 6) for name, value in stated.items() if not math.isnan(value)}
    return {"word": arc.word, **known}


def _words(item: Json) -> list[TimedWord]:
    listed = first_of(item, "words", "result")
    if isinstance(listed, list) and listed and all(isinstance(word, str) for word in listed):
        return [TimedWord(string({"word": word}, "word")) for word in listed if word]
    if words := [timed_word(word) for word in objects(item, "words", "result")]:
        return [word for word in words if word.word]
    if listed == [] and "text" not in item:
        return []
    return [TimedWord(word) for word in string(item, "text", "transcript").split()]


def _costs(items: Sequence[Json], vosk: bool) -> list[float]:
    for name in ("cost", "score", "logprob", "posterior", "confidence"):
        values = [number(item, name) for item in items]
        if all(map(math.isnan, values)):
            continue
        if any(map(math.isnan, values)):
            raise LatticeError(f'only some hypotheses have a "{name}". Give it to all or none.')
        if name == "cost":
            return values
        # What Vosk calls a confidence is a log likelihood.
        from_vosk = any("result" in item for item in items) or (
            vosk and not all(0 <= value <= 1 for value in values)
        )
        if name in ("score", "logprob") or (name == "confidence" and from_vosk):
            return [-value for value in values]
        return [cost_of(probability(value)) for value in values]
    return [rank * RANK_COST for rank in range(len(items))]
