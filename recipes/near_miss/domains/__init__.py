"""The domain files of the near-miss sets."""
