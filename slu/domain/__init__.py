"""What a domain file can state, and how labelled sentences are sampled from that."""

__all__: list[str] = []
