"""Random samples that leave nothing out."""

import random
from collections.abc import Sequence
from typing import Generic, TypeVar

Item = TypeVar("Item")


class CyclicSampler(Generic[Item]):
    """Gives every item once, in random order, before any comes again."""

    def __init__(self, items: Sequence[Item], rng: random.Random) -> None:
        self._items = items
        self._rng = rng
        self._left: list[Item] = []
        self.count = 0

    @property
    def exhausted(self) -> bool:
        """Whether every item has been sampled at least once."""
        return self.count >= len(self._items)

    def sample(self) -> Item:
        if not self._left:
            self._left = self._rng.sample(self._items, len(self._items))
        self.count += 1
        return self._left.pop()
