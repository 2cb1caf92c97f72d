"""Words in, concepts out. Knows nothing of audio or lattices."""

__all__: list[str] = []

from purport_base.aliases import keep_released_modules

keep_released_modules()
