"""How far apart two word strings are, by sound and by spelling."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from asr.engines.sphinx.lexicon import Pronunciations, dictionary_entries

# A phone is written as its group and itself, so one of the same group costs half an edit.
_GROUPS = (
    *("IY IH EY Y", "EH AE AH ER", "AA AO AW AY", "OW OY UH UW W"),
    *("P T K", "B D G", "F TH HH V DH", "S SH Z ZH CH JH", "M N NG", "L R"),
)
_CODES = {
    phone: chr(0xE000 + group) + chr(0xE100 + 16 * group + place)
    for group, phones in enumerate(_GROUPS)
    for place, phone in enumerate(phones.split())
}
# A rough reading of the words that the dictionary lacks. Other letters stand for themselves.
_READING_TABLE = (
    "ch:CH,sh:SH,th:TH,ph:F,ck:K,ng:NG,ee:IY,ea:IY,oo:UW,ai:EY,ay:EY,ou:AW,er:ER,a:AH,b:B,"
    "c:K,d:D,e:EH,f:F,g:G,h:HH,i:IH,j:JH,k:K,l:L,m:M,n:N,o:OW,p:P,q:K,r:R,s:S,t:T,u:AH,v:V,"
    "w:W,x:K S,y:IY,z:Z"
)
_READINGS = dict(pair.split(":") for pair in _READING_TABLE.split(","))
_LETTERS = re.compile("|".join([*_READINGS, r"\w"]))
_DOUBLED_CONSONANT = re.compile(r"([b-df-hj-np-tv-z])\1")


class Form(NamedTuple):
    """Words run together, since two recognisers seldom agree on where they part."""

    letters: str
    sounds: str

    @property
    def size(self) -> float:
        """The distance from no words at all."""
        return (len(self.letters) + len(self.sounds) / 2) / 2

    def distance(self, other: "Form") -> float:
        letters, sounds = map(Levenshtein.distance, self, other)
        return (letters + sounds / 2) / 2


class Speller:
    def __init__(self, pronunciations: Pronunciations) -> None:
        self._own = {word: variants[0] for word, variants in pronunciations.items() if variants}
        self._word_form = lru_cache(1 << 16)(self._formed)

    def form(self, words: Iterable[str]) -> Form:
        forms = [self._word_form(word) for word in words]
        return Form("".join(f.letters for f in forms), "".join(f.sounds for f in forms))

    def knows(self, word: str) -> bool:
        return word in self._own or word in _dictionary()

    def _formed(self, word: str) -> Form:
        letters = "".join(filter(str.isalnum, unicodedata.normalize("NFD", word)))
        phones = self._own.get(word) or _dictionary().get(word)
        if phones is None:
            pieces = _LETTERS.findall(_DOUBLED_CONSONANT.sub(r"\1", letters))
            phones = " ".join(_READINGS.get(piece, piece) for piece in pieces)
        return Form(letters, "".join(_CODES.get(phone, 2 * phone) for phone in phones.split()))


def distances(these: Sequence[Form], those: Sequence[Form]) -> NDArray[np.float64]:
    """Return the mean of the edits in letters and in phones, with a row for each of `these`."""
    letters, sounds = (
        cdist([f[part] for f in these], [f[part] for f in those], scorer=Levenshtein.distance)
        for part in range(2)
    )
    return np.asarray((letters + sounds / 2) / 2, dtype=np.float64)


@cache
def _dictionary() -> dict[str, str]:
    return dict(reversed(list(dictionary_entries())))
