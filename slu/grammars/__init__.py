"""Probabilistic grammars that give typed values: numbers, times, dates, spelled words."""

from slu.grammars.rules import Production, Reference, Rules
from slu.grammars.value_type import Bounds, ValueType
from slu.text.digits import Speller

__all__ = ["Bounds", "Production", "Reference", "Rules", "Speller", "ValueType"]
