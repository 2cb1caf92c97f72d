"""The value of a production: arithmetic and a few functions, over the values of its parts.

An expression is walked, never executed, so a model that holds one still runs no code.
"""

import ast
import math
import operator
from collections.abc import Callable, Collection, Mapping
from datetime import datetime
from functools import lru_cache
from typing import Any

from slu.grammars.functions import PLAIN, RELATIVE
from slu.text.slot_values import Value

FUNCTIONS = (*PLAIN, *RELATIVE)

_LONGEST = 500
_LARGEST = 1e18
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_ALLOWED = (
    *(ast.Constant, ast.Name, ast.Load, ast.BinOp, ast.UnaryOp, ast.USub, ast.Call, ast.keyword),
    *_OPERATORS,
)


def fault_in(expression: str, variables: Collection[str]) -> str | None:
    """Say what an expression should have been, or return None if it is sound."""
    try:
        nodes = list(ast.walk(_tree(expression)))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return "a short expression, such as 10 * tens + unit"
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    for node in nodes:
        if node in called:
            if not isinstance(node, ast.Name) or node.id not in FUNCTIONS:
                return f"a function among {', '.join(FUNCTIONS)}"
        elif isinstance(node, ast.Name) and node.id not in variables:
            return f"a part <{node.id}> for the name {node.id}, or quotes around it"
        elif not isinstance(node, _ALLOWED) or (
            isinstance(node, ast.Constant) and not isinstance(node.value, str | int | float)
        ):
            return "only numbers, quoted text, names of parts, functions and + - * /"
    return None


def is_relative(expression: str) -> bool:
    """Tell whether an expression may read the reference time."""
    return any(name in expression for name in RELATIVE)


def evaluate(expression: str, parts: Mapping[str, Value], now: datetime) -> Value | None:
    """Return the value, or None if a function refuses. A misused function raises `TypeError`."""

    def walk(node: ast.expr) -> Any:
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name):
                return parts.get(name)
            case ast.UnaryOp(ast.USub(), operand):
                return -_number(walk(operand))
            case ast.BinOp(left, sign, right):
                return _tidied(_OPERATORS[type(sign)](_number(walk(left)), _number(walk(right))))
            case ast.Call(ast.Name(name), arguments, keywords):
                named = {str(keyword.arg): walk(keyword.value) for keyword in keywords}
                if name in RELATIVE:
                    return RELATIVE[name](now, *map(walk, arguments), **named)
                return _tidied(PLAIN[name](*map(walk, arguments), **named))
        raise TypeError(f"{expression} is not an expression")

    try:
        value: Value | None = _tidied(walk(_tree(expression)))
    except (ValueError, ArithmeticError):
        return None
    return value


@lru_cache(maxsize=1 << 14)
def _tree(expression: str) -> ast.expr:
    if len(expression) > _LONGEST:
        raise ValueError(expression)
    return ast.parse(expression.strip(), mode="eval").body


def _number(operand: object) -> float:
    """A part that was not said counts as zero."""
    if not isinstance(operand, int | float | None):
        raise TypeError(f"arithmetic needs numbers, not {operand!r}")
    return operand or 0


def _tidied(value: Any) -> Any:
    """Make 5.0 an integer, and take the binary noise off 0.1 + 0.2."""
    if isinstance(value, int | float) and not (math.isfinite(value) and abs(value) < _LARGEST):
        raise OverflowError(value)
    if isinstance(value, float):
        return int(value) if value.is_integer() else float(f"{value:.15g}")
    return value
