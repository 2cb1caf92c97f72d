"""What a domain file can state, and how labelled sentences are drawn from that."""

__all__: list[str] = []
