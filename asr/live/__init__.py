"""Audio as it arrives: captured, cut at its pauses, and followed word by word."""
