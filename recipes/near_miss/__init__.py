"""How often a sentence that is close to a command, and is none, gets accepted."""

from recipes.near_miss.sets import SOURCE, prepare
from recipes.near_miss.study import NearMissStudy

__all__ = ["SOURCE", "NearMissStudy", "prepare"]
