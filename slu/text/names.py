"""Match the names that people type to those of a model or a format."""

import difflib
import unicodedata
from collections.abc import Iterable, Iterator

# What corpora call the intent of a sentence that has none, as `name_key` gives it.
NO_INTENT = frozenset(
    {"none", "oos", "ood", "outofscope", "outofdomain", "reject", "fallback", "nlufallback"}
)


def name_key(name: str) -> str:
    """Return what `switchOn`, `switch_on` and `Switch On` have in common."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return "".join(c for c in plain if unicodedata.category(c)[0] in "LMN" or c in "+#") or plain


class Names:
    """Known names, found in any letter case and with any separators."""

    def __init__(self, known: Iterable[str]) -> None:
        self._known = set(known)
        self._by_key: dict[str, list[str]] = {}
        for name in sorted(self._known):
            self._by_key.setdefault(name_key(name), []).append(name)

    def __bool__(self) -> bool:
        return bool(self._known)

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._known))

    def find(self, name: str) -> str | None:
        """Return the known name that is meant. There is none if two fit equally well."""
        if name in self._known:
            return name
        fitting = self._by_key.get(name_key(name), [])
        return fitting[0] if len(fitting) == 1 else None

    def nearest(self, name: str, cutoff: float = 0.0) -> str | None:
        close = difflib.get_close_matches(name_key(name), self._by_key, 1, cutoff)
        return self._by_key[close[0]][0] if close else None

    def hint(self, name: str) -> str:
        """Point to the nearest name, as a question if it is near enough to be a slip."""
        if slip := self.nearest(name, 0.6):
            return f" (did you mean '{slip}'?)"
        return f" (the nearest is '{self.nearest(name)}')" if self else ""
