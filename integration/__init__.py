"""Where lattices meet taggers: decoders, tuning, confidence, evaluation."""

__all__: list[str] = []

from purport_base.aliases import keep_released_modules

keep_released_modules()
