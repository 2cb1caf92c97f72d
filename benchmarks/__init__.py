"""Purport's speed, as ratios to peers measured in the same run. See docs/research/speed.md."""
