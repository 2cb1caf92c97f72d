"""A domain as an automaton over words, whose arcs carry the intent, the slots and their values."""

__all__: list[str] = []
