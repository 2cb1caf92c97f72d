"""Audio as it arrives: captured, and cut at its pauses."""
