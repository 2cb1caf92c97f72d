"""A small recurrent network, trained on the corpus alone, that reads a sentence as a whole."""

from slu.taggers.network.model import Network, Reading
from slu.taggers.network.training import train_network

__all__ = ["Network", "Reading", "train_network"]
