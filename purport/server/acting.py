"""What may be passed to a client that acts on whatever it is given."""

from integration.results import Interpretation
from slu.corpus.example import leaves


def is_safe_to_act_on(result: Interpretation) -> bool:
    """Without one of its slots a command is another: all the lights, and not the kitchen's."""
    return result.accepted and all(leaf.accepted for _, leaf in leaves(result.concepts))
