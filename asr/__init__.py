"""Audio in, lattices out. Knows nothing of concepts."""

__all__: list[str] = []

from purport_base.aliases import keep_released_modules

keep_released_modules()
