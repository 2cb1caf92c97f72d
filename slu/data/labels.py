"""Labelled records from JSONL or a table, with a decision on each key that the format lacks."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from purport_base.errors import DataError
from slu.corpus.example import NESTING, leaves
from slu.data.cells import is_absent, is_yes
from slu.data.columns import is_metadata, key_for, slot_name
from slu.data.jsonl import KEYS, Entry, Record, example_from_record, in_partition, read_records
from slu.data.tables import is_table, read_table
from slu.domain.language import DEFAULT_LANGUAGE, Language
from slu.text.names import Names
from slu.text.slot_values import comparable
from slu.text.tokens import tokenize

# A column is taken for a slot if this share of its values has a word of the transcript.
_SPOKEN_SHARE = 0.25
_NAMED_ROWS = 5


@dataclass
class Labels:
    """Each record with its place in the file."""

    records: list[tuple[str, Record]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_labels(
    path: Path, partition: str | None, model_slots: Names | None = None, learning: bool = False
) -> Labels:
    """`model_slots` tells slots from notes. In training there is no model, and the words do.

    Where a domain is `learning` from the labels, both do.
    """
    if not is_table(path):
        return jsonl_labels(read_records(path), partition, model_slots, learning)
    labels = Labels()
    entries = list(read_table(path, model_slots or Names(()), labels.warnings))
    _settle_columns(entries, model_slots, learning, labels.warnings)
    entries = _settle_blank_rows(entries, labels.warnings)
    return _of_partition(entries, partition, labels)


def jsonl_labels(
    records: Iterable[tuple[str, Record]],
    partition: str | None,
    model_slots: Names | None = None,
    learning: bool = False,
) -> Labels:
    labels = Labels()
    entries = [Entry(where, dict(record), [], []) for where, record in records]
    known = model_slots
    if known is None or learning:  # in training, the other lines show which names are slots
        listed = (entry.record.get("slots") for entry in entries)
        counts = Counter(name for slots in listed if isinstance(slots, dict) for name in slots)
        names = (*(name for name, _ in reversed(counts.most_common())), *(known or ()))
        known = Names({name.lower(): name for name in names}.values())
    warned = set()
    for where, record, slots, _ in entries:
        # The output of `understand --json` has many keys, and none is a slip.
        for key in () if "decoder" in record else [key for key in record if key not in KEYS]:
            name = known.find(key)
            if name and _is_loose_slot(key, record, where):
                slots.append((name, record[key]))
            elif not (key in warned or is_metadata(key) or _is_length(key, record[key])):
                warned.add(key)
                labels.warnings.append(_left_out_key(key, where, known))
    return _of_partition(entries, partition, labels)


def _is_loose_slot(key: str, record: Record, where: str) -> bool:
    """A record that lists its slots in the usual way has no others."""
    listed = record.get("slots") or record.get("concepts")
    if listed or ("audio" in record and _is_length(key, record[key])):
        return False
    return not example_from_record(record, where).concepts


def _is_length(key: str, value: object) -> bool:
    """Manifests of speech corpora give each recording's seconds."""
    return key == "duration" and isinstance(value, int | float)


def _left_out_key(key: str, where: str, slots: Names) -> str:
    if name := slots.find(key) or slots.nearest(key, 0.6):
        hint = f" (did you mean the slot '{name}'?)"
    else:
        meant = (key_for(key) or [Names(KEYS).nearest(key, 0.7)])[0]
        hint = f" (did you mean '{meant}'?)" if meant else ""
    return f"{where}: the key '{key}' is left out{hint}. A slot belongs under \"slots\"."


def _settle_columns(
    entries: Sequence[Entry], model: Names | None, learning: bool, warnings: list[str]
) -> None:
    """Move the values of the loose columns that are slots to the slots."""
    filled: defaultdict[str, list[tuple[Entry, Any]]] = defaultdict(list)
    for entry in entries:
        for heading, value in entry.loose:
            if not is_absent(value) or _is_spoken(value, entry):
                filled[heading].append((entry, value))
        if model is not None:
            entry.slots[:] = [(model.find(name) or name, value) for name, value in entry.slots]
        entry.slots[:] = [("_".join(name.split()), value) for name, value in entry.slots]
    marked = Names(name for entry in entries for name, _ in entry.slots)
    has_intents = any("intent" in entry.record for entry in entries)
    for heading, cells in filled.items():
        name, where = slot_name(heading), cells[0][0].where
        remedy = f"'slot:{name}' if it is a slot, or '#{heading}' to leave it out"
        remedy += "" if has_intents else ", or 'intent' if it names the intents"
        found = None if model is None else model.find(heading) or model.find(name)
        if marked.find(name):
            found = None
        elif not found and (model is None or learning):
            found = name if _is_slot(heading, cells, remedy) else None
        if found:
            for entry, value in cells:
                entry.slots.append((found, value))
        elif model is None or learning:
            warnings.append(f"{where}: the column '{heading}' is left out. Head it {remedy}.")
        elif not is_metadata(heading) and not marked.find(name):
            warnings.append(
                f"{where}: the column '{heading}' is left out, as the model has no such slot"
                f"{model.hint(name)}. Mend the heading, or write {remedy}."
            )


def _is_slot(heading: str, cells: Sequence[tuple[Entry, Any]], remedy: str) -> bool:
    spoken = [_is_spoken(value, entry) for entry, value in cells if "text" in entry.record]
    if is_metadata(heading) or key_for(heading):
        # Notes quote the transcript too, so only whole values count here.
        texts = [(comparable(str(value)), entry.record.get("text", "")) for entry, value in cells]
        whole = [f" {value} " in f" {comparable(text)} " != f" {value} " for value, text in texts]
        return 2 * sum(whole) > len(whole)
    if sum(spoken) >= _SPOKEN_SHARE * len(spoken):
        return True
    entry, value = next(cell for cell in cells if not _is_spoken(cell[1], cell[0]))
    raise DataError(
        f"{entry.where}: the role of the column '{heading}' is unclear, as its values, such as "
        f"'{value}', are not in the transcripts. Head it {remedy}."
    )


def _is_spoken(value: object, entry: Entry) -> bool:
    speller = Language.named(entry.record.get("locale", DEFAULT_LANGUAGE)).speller
    said, meant = (
        set(speller.sentence(tokenize(text.replace("_", " "))))
        for text in (entry.record.get("text", ""), str(value))
    )
    return not said.isdisjoint(meant)


def _settle_blank_rows(entries: list[Entry], warnings: list[str]) -> list[Entry]:
    """Among labelled rows, a few with no label are not commands. Many are work left to do."""
    if not any("intent" in entry.record for entry in entries):
        return entries
    blank = [entry for entry in entries if _is_blank(entry)]
    # A row of units, or of notes, has neither labels nor an utterance.
    said = [e for e in blank if e.record.keys() & {"text", "audio", "lattice", "id"}]
    refused = [] if 2 * len(said) > len(entries) else [e for e in said if "reject" not in e.record]
    for entry in refused:
        entry.record["reject"] = True
    if refused:
        warnings.append(
            f"{_no_intent([e.where for e in refused])} and no slot, so it counts as one that must "
            "be refused. Give it an intent, or confirm this with 'yes' in a column 'reject'."
        )
    if dropped := dict.fromkeys(e.where for e in blank if e.record.get("reject") is not True):
        warnings.append(
            f"{_no_intent(list(dropped))} and no slot, so it is left out. Give it an intent, or "
            "'yes' in a column 'reject' if it must be refused."
        )
    return [entry for entry in entries if entry.where not in dropped]


def _is_blank(entry: Entry) -> bool:
    if any(not is_absent(value) for _, value in entry.slots) or "intent" in entry.record:
        return False
    example = example_from_record(entry.record, entry.where)
    return not example.reject and not any(leaves(example.concepts))


def _no_intent(places: Sequence[str]) -> str:
    first, *others = places
    numbers = ", ".join(where.rpartition(":")[2] for where in others[:_NAMED_ROWS])
    more = f" and {len(others) - _NAMED_ROWS:,} more" if len(others) > _NAMED_ROWS else ""
    return f"{first}: this row{f' (like {numbers}{more})' if others else ''} has no intent"


def _of_partition(entries: Sequence[Entry], partition: str | None, labels: Labels) -> Labels:
    entries = [entry for entry in entries if in_partition(entry.record, partition)]
    lacking = []
    for where, record, slots, _ in entries:
        if slots:
            _add_slots(record, slots)
        labels.records.append((where, record))
        if is_absent(record.get("intent")) and not is_yes(record.get("reject"), '"reject"', where):
            lacking.append(where)
    if lacking and any(not is_absent(entry.record.get("intent")) for entry in entries):
        labels.warnings.append(
            f"{_no_intent(lacking)}, though others have one, so any intent counts as right. Give "
            "it one, or mark it with 'reject' if it must be refused."
        )
    return labels


def _add_slots(record: dict[str, Any], slots: Iterable[tuple[str, Any]]) -> None:
    """Nest the slots whose names are paths, such as `from>city`."""
    tree: dict[str, list[Any]] = {}
    for name, value in slots:
        *parents, last = name.split(NESTING)
        level = tree
        for parent in parents:
            siblings = level.setdefault(parent, [])
            if not siblings or not isinstance(siblings[0], dict):
                siblings.insert(0, {})
            level = siblings[0]
        level[last] = [*level.get(last, []), *(value if isinstance(value, list) else [value])]
    if record.get("slots"):  # a table may have a cell of slots beside their columns
        record["concepts"] = record["slots"]
    record["slots"] = tree
