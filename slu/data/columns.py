"""What each column of a table of labels is for, by its heading."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from purport_base.errors import DataError
from slu.text.names import Names, name_key

# For each key of a record, its headings from the surest down. A weaker one gives way to a surer.
_HEADINGS = {
    "text": (
        "annotutt",
        "text transcript transcription utterance sentence utt",
        "phrase query command words example reference input question request message prompt said",
    ),
    "intent": ("intent", "", "label class category tag"),
    "audio": (
        "audio wav wave",
        "path filepath filename",
        "file recording clip sound",
    ),
    "id": ("id uttid utteranceid", "", "key"),
    "reject": ("reject mustreject shouldreject mustrefuse", "", "rejected refuse outofscope oos"),
    "partition": ("partition split", "", ""),
    "slots": ("slots concepts", "entities", ""),
    **{key: (key,) for key in ("lattice", "context", "expect", "now", "locale")},
}
_WEAK = 2
_RANKS = {
    heading: (key, rank)
    for key, ranked in _HEADINGS.items()
    for rank, headings in enumerate(ranked)
    for heading in headings.split()
}
_AROUND = re.compile(
    r"(?:expected|true|gold|correct|ref|reference|target|user|spoken)?"
    r"(intent|text|transcript|transcription|utterance|sentence|label|audio|wav|recording)"
    r"(?:s|name|label|text|file|path|filename|filepath)?"
)
_REMARK = re.compile(r"\(.*\)|\[.*\]")
_MARKED_SLOT = re.compile(r"(?:slots?|entity)\s*[:._ ]\s*(.+)|(.+?)\s*(?:\(slot\)|[ _]slot)", re.I)
_PAIR_NAME = re.compile(r"(?:slot|entity)(\d*)(?:name|type)?(\d*)")
_PAIR_VALUE = re.compile(r"(?:slot|entity)?(\d*)value(\d*)")
_LEFT_OUT = re.compile(r"#.*|unnamed: ?\d+|", re.IGNORECASE)
# What corpora commonly say about a recording, apart from its meaning.
_METADATA = re.compile(
    r"(speaker|spk|client|worker|user|session|dialog|dialogue|conversation|turn|annotator|labell?er"
    r"|reviewer|author|row|line|index|idx)(id|name|no|number)?|notes?|comments?|remarks?|gender|sex"
    r"|age|accents?|dialect|source|snr|noise|condition|microphone|mic|samplerate|channels?|offset"
    r"|(wav)?filesize|upvotes|downvotes|scenario|timestamp|created(at)?|updated(at)?|checked"
    r"|verified|no|nr|lang|judgments|slotmethod"
)
_FILE_NAME = re.compile(r".+\.(wav|flac|mp3|ogg|opus|m4a|aac|mp4|webm|3gp|aiff?|sph|raw|pcm)", re.I)


class Columns(NamedTuple):
    """Positions by the record's key, and the names of the other columns by position.

    `slots` are headed as slots. The `loose` ones may be slots, or notes. Each of `pairs` is a
    column with a slot's name, and one with its value.
    """

    keys: dict[str, int]
    slots: dict[int, str]
    loose: dict[int, str]
    pairs: list[tuple[int, int]]


def key_for(heading: str) -> tuple[str, int] | None:
    """Return the key that a heading stands for, and how sure that is: 0 is the surest."""
    if _MARKED_SLOT.fullmatch(heading) or heading.startswith("#"):
        return None
    name = name_key(_REMARK.sub("", heading))
    around = _AROUND.fullmatch(name)
    return _RANKS.get(name) or (_RANKS[around[1]] if around else None)


def is_metadata(name: str) -> bool:
    return _METADATA.fullmatch(name_key(name)) is not None


def header_strength(cells: Sequence[str]) -> int:
    """Count the keys that a row names, if the words, the speech or the intent is among them."""
    keys = {found[0] for found in map(key_for, cells) if found}
    return len(keys) if keys & {"text", "audio", "lattice", "id", "intent"} else 0


def read_columns(
    header: Sequence[str], rows: Sequence[Sequence[str]], model_slots: Names, where: str
) -> Columns:
    claims: dict[str, list[tuple[int, int]]] = {}
    for position, heading in enumerate(header):
        cells = [row[position] for row in rows if row[position]]
        files = bool(cells) and all(map(_FILE_NAME.fullmatch, cells))
        found = key_for(heading)
        if found and found[1] == _WEAK and model_slots.find(heading) and not files:
            found = None
        if files and not heading.startswith("#") and not _MARKED_SLOT.fullmatch(heading):
            found = found if found and found[0] == "audio" else ("audio", _WEAK)
        elif found == ("audio", _WEAK) and any(
            (key_for(other) or ("",))[0] == "text" for other in header
        ):
            found = None
        if found:
            claims.setdefault(found[0], []).append((found[1], position))
    keys = {key: _winner(key, sorted(of), header, model_slots, where) for key, of in claims.items()}
    columns = Columns(keys, {}, {}, _pairs(header))
    taken = {*keys.values(), *(position for pair in columns.pairs for position in pair)}
    for position, heading in enumerate(header):
        if position in taken or _LEFT_OUT.fullmatch(heading):
            continue
        if marked := _MARKED_SLOT.fullmatch(heading):
            columns.slots[position] = marked[1] or marked[2]
        else:
            columns.loose[position] = heading
    return columns


def slot_name(heading: str) -> str:
    """`Drink Size` is the slot `drink_size`, and `drinkSize` stays as it is."""
    words = (_REMARK.sub("", heading).strip(" *:") or heading).split()
    plain = all(word[1:] == word[1:].lower() or word.isupper() for word in words)
    return "_".join(words).lower() if plain else "_".join(words)


def _pairs(header: Sequence[str]) -> list[tuple[int, int]]:
    """Pair `Slot 1` with `Value 1`, and each of several `Slot` columns with its `Value`."""
    names, values = (
        [
            (position, match[1] + match[2])
            for position, heading in enumerate(header)
            if ":" not in heading and (match := pattern.fullmatch(name_key(heading)))
        ]
        for pattern in (_PAIR_NAME, _PAIR_VALUE)
    )
    pairs = []
    for position, number in names:
        if partner := next((value for value in values if value[1] == number), None):
            values.remove(partner)
            pairs.append((position, partner[0]))
    return pairs


def _winner(
    key: str, claims: list[tuple[int, int]], header: Sequence[str], model_slots: Names, where: str
) -> int:
    best = [position for rank, position in claims if rank == claims[0][0]]
    first, *others = [p for p in best if not model_slots.find(header[p])] or best
    if others:
        role, other = "transcript" if key == "text" else key, header[others[0]]
        raise DataError(
            f"{where}: both '{header[first]}' and '{other}' could be the {role} column. Put '#' "
            "before the other one's heading to leave it out, or 'slot:' if it is a slot."
        )
    return first
