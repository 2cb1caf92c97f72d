"""Tell which legacy code page some lines of text are in.

Each page gives a reading, and each language that is written in the page gives that reading a cost:
roughly the negative log probability of its characters beyond ASCII. A text with two or three
accents is decided by them, where general detectors need a paragraph. charset-normalizer tells the
East Asian pages apart, as no list of letters can.
"""

import math
import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

# Each language's letters beyond ASCII, with the most frequent first.
_WESTERN = (
    *("éèàêçôœîùâûëï", "äüöß", "óáíéñúü", "ãçáéíóõêúàâô", "èàùòéì", "óéàíèòçúïü"),
    *("ëéïóè", "äåöé", "åøæé", "äö", "ðíáóþæöúýé", "äõüöšž"),
)
_CENTRAL = ("łężąóśćńź", "íáěéřžýčšůúňťďó", "áíýčžúéšťľóňôďäĺŕ", "áéóöőíüúű", "čšžćđ", "ăîşţâ")
_CYRILLIC = (
    "оеаинтсрвлкмдпуяыьзгбчйжхшюцщэфъё",
    "оаниівтерксдлупмязьбгчйжхцюшєїщфґ",
    "аеионтрсвдклпзмъябгучжцйщшхфюь",
)
# A page's cost stands for how rare its files are. So a tie goes to Windows' Western page.
_PAGES = {
    "cp1252": (0, _WESTERN),
    "cp1250": (4, _CENTRAL),
    "cp1251": (4, _CYRILLIC),
    "cp1253": (5, ("αοτεινσρπκμηυλςίάόέδγήωύχθώφβξζψϊΐϋ",)),
    "cp1254": (5, ("ıüşçğöİâî",)),
    "cp1255": (5, ("יוהלתמארבנשעדקחפכםסטצגןזךףץ",)),
    "cp1256": (5, ("اليمنورتدةبعفسحكقهأصجطإخشغضزذىءثئظآؤ",)),
    "cp1257": (6, ("šėųįžąūčę", "āēīšūņļžķģč")),
    "cp1258": (7, ("\u0301\u0323\u0309ôđêưàơ\u0300áâ\u0303óíăùúéè",)),
    "cp874": (6, ("าน่รอก้เมงัดิลยีวทตสบปหไคแขช็พใืจะูุ์ำผถโึณซญษภศธฟฐฉฝฮๆฤฏ๊ฑฎฬฆ๋",)),
    "mac_roman": (5, _WESTERN),
    "iso8859_15": (5, _WESTERN),
    "iso8859_2": (6, _CENTRAL),
    "cp850": (6, _WESTERN),
    "koi8_r": (6, _CYRILLIC),
    "cp866": (6, _CYRILLIC),
}
# What a page's texts seldom hold: half-width kana, loose jamo, bopomofo, a neighbour's script.
_EAST_ASIAN = {
    **dict.fromkeys(("cp932", "euc_jp"), re.compile(r"[\uff61-\uff9f]")),
    **dict.fromkeys(("gb18030", "cp950"), re.compile(r"[\u3040-\u318f]")),
    "cp949": re.compile(r"[\xc0-\u1fff\u3040-\u318f\u4e00-\u9fff]"),
}
_EAST_ASIAN_PAGE, _EAST_ASIAN_CHARACTER, _HANGUL_SYLLABLE = 6.0, 6.0, 5.5
_FEWEST_EAST_ASIAN = 12

_SIGNS = "\xa0«»„“”‘’‚–—…•·€£¥°§©®™×±²³µºª¿¡´،؛؟"  # noqa: RUF001
_WITHIN_WORDS = "\xa0’´·–—…"  # noqa: RUF001
_APOSTROPHE, _USUAL_SIGN, _FOREIGN_LETTER, _MISFIT = 2.5, 4.0, 8.0, 11.0
_CAPITAL, _RUN_OF_ACCENTS = 1.5, 2.0
# A grave accent before a vowel is rare, and is what č and its kin look like in a Western page.
_HIATUS = 5.0
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_WORDS_JUDGED = 400
# A reading must lead by this much, and cost no more than this for each byte beyond ASCII.
_CLEAR_LEAD, _PLAUSIBLE = 3.0, 6.5


class Reading(NamedTuple):
    """`words` are those with a character beyond ASCII."""

    cost: float
    page: str
    words: tuple[str, ...]


def likely_readings(data: bytes) -> list[Reading]:
    """Return the readings that are in the running, best first: one if there is little doubt."""
    found = sorted(_readings(data := _first_words(data)))
    worst = _PLAUSIBLE * sum(byte > 127 for byte in data) + _CLEAR_LEAD
    distinct: dict[tuple[str, ...], Reading] = {}
    for reading in found:
        if found[0].cost <= worst and reading.cost < found[0].cost + _CLEAR_LEAD:
            distinct.setdefault(reading.words, reading)
    return list(distinct.values())


def _first_words(data: bytes) -> bytes:
    """Keep each word once, as a repeat is no new evidence. No page has these bytes in a letter."""
    words = dict.fromkeys(word for word in re.split(rb"[\0-/:-?]+", data) if not word.isascii())
    # One late byte may be all that parts two pages.
    holders = {byte: word for word in words for byte in word if byte > 127}
    return b" ".join(dict.fromkeys([*list(words)[:_WORDS_JUDGED], *holders.values()]))


def _readings(data: bytes) -> Iterator[Reading]:
    for page, (rarity, alphabets) in _PAGES.items():
        if words := _words(data, page):
            cost = min(_cost(words, alphabet) for alphabet in alphabets)
            yield Reading(rarity + cost, page, words)
    yield from _east_asian_readings(data)


def _words(data: bytes, page: str) -> tuple[str, ...]:
    try:
        return tuple(word for word in _WORD.findall(data.decode(page)) if not word.isascii())
    except UnicodeError:
        return ()


def _cost(words: Iterable[str], alphabet: str) -> float:
    costs, latin = _letter_costs(alphabet), min(alphabet) < "\u0370"
    total = 0.0
    for word in words:
        for before, character, after in zip(f" {word}", word, f"{word[1:]} ", strict=False):
            if character.isascii():
                continue
            if character in _SIGNS:
                inside = before.isalpha() and after.isalpha() and character not in _WITHIN_WORDS
                usual = _APOSTROPHE if character == "\u2019" else _USUAL_SIGN
                total += _MISFIT if inside else usual
                continue
            total += costs.get(character, _FOREIGN_LETTER if character.isalpha() else _MISFIT)
            if character.isupper():
                total += _MISFIT if before.islower() else _CAPITAL
            elif (before.isupper() and word[:2].isupper() and character != "ß") or after.isupper():
                total += _FOREIGN_LETTER
            if latin:
                total += _RUN_OF_ACCENTS * (before.isalpha() and not before.isascii())
                total += _HIATUS * (character in "àèòù" and after in "aeiou")
            elif _is_ascii_letter(before) or _is_ascii_letter(after):
                total += _FOREIGN_LETTER
    return total


@cache
def _letter_costs(alphabet: str) -> dict[str, float]:
    """Let the letters' shares fall evenly, on a log scale, to a thirtieth of the first one's."""
    step = min(0.5, math.log(30) / len(alphabet))
    first = math.log(sum(math.exp(-step * rank) for rank in range(len(alphabet))))
    costs = {letter: first + step * rank for rank, letter in enumerate(alphabet)}
    return {letter.upper(): cost for letter, cost in costs.items()} | costs


def _east_asian_readings(data: bytes) -> Iterator[Reading]:
    readings = {page: words for page in _EAST_ASIAN if (words := _words(data, page))}
    if not readings:
        return
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=list(readings), preemptive_behaviour=False).best()
    for page, words in readings.items():
        wide = [character for word in words for character in word if not character.isascii()]
        # An accent and the letter after it can pass for one character, in a Latin word.
        misfits = sum(len(re.findall(r"[a-z][^\0-\x7f]|[^\0-\x7f][a-z]", word)) for word in words)
        misfits += len(_EAST_ASIAN[page].findall("".join(wide)))
        enough = len(set(wide)) >= _FEWEST_EAST_ASIAN
        if best and enough and page != best.encoding:
            misfits += 1
        if page == "cp949":  # the syllables that Windows added to EUC-KR are rare ones
            misfits += sum(min(character.encode(page)) < 0xA1 for character in wide)
        each = _HANGUL_SYLLABLE if enough and page == "cp949" else _EAST_ASIAN_CHARACTER
        cost = each * len(wide) + _FOREIGN_LETTER * misfits
        yield Reading(_EAST_ASIAN_PAGE + cost, page, words)


def _is_ascii_letter(character: str) -> bool:
    return character.isascii() and character.isalpha()
