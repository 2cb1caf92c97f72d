"""Purport's speed, as ratios to peers that are measured in the same run. See docs/speed.md."""
