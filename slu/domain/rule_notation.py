"""Read grammar rules: each line has a template, and the value of the words that match it."""

import math
import re
from collections.abc import Iterator, Mapping
from itertools import groupby

from purport_base.errors import DataError
from slu.domain.template import Choice, Part, RuleReference, parse_template
from slu.domain.yaml_nodes import YamlNode, suggestion
from slu.grammars import Production, Reference
from slu.grammars.expressions import fault_in
from slu.text.slot_values import number_or_text
from slu.text.tokens import tokenize

_MAX_WORDINGS = 10_000
_WEIGHT = re.compile(r"/(\d{1,9}(?:\.\d+)?|\.\d+)/\s*")
_CALL_OR_QUOTED = re.compile(r"\w+\(.*\)|'.*'", re.DOTALL)

# The pieces of one wording of a template, with its probability.
_Wording = tuple[tuple[str | RuleReference, ...], float]


def read_rules(
    nodes: Mapping[str, YamlNode], prefix: str, outer: Mapping[str, str]
) -> dict[str, tuple[Production, ...]]:
    """Read rules, and store each under `prefix`. `outer` has the stored names of earlier ones."""
    names = {**outer, **{name: prefix + name for name in nodes}}
    productions = {}
    for name, node in nodes.items():
        if not name.isidentifier():
            raise node.expected(f"a name of letters, digits and '_', not '{name}'")
        weighted = [found for line in _lines(node) for found in _productions(*line, names)]
        total = sum(weight for *_, weight, _ in weighted)
        productions[prefix + name] = tuple(
            Production(symbols, expression, math.log(weight / total), where)
            for symbols, expression, weight, where in weighted
        )
    _check_left_recursion(productions)
    return productions


def _lines(node: YamlNode) -> Iterator[tuple[str, str | None, str]]:
    """Yield the template, the value and the place of each line."""
    for entry in [node] if node.is_mapping else node.items("templates with their values"):
        if not entry.is_mapping:
            yield entry.text("a template"), None, entry.where
        elif not (fields := entry.fields("templates with their values")):
            raise entry.expected("templates with their values")
        else:
            for template, value in fields.items():
                stated = value.text("a value") if value.node.value else None
                yield template, stated, value.where


def _productions(
    template: str, stated: str | None, where: str, names: Mapping[str, str]
) -> Iterator[tuple[tuple[str | Reference, ...], str, float, str]]:
    weight = 1.0
    if marked := _WEIGHT.match(template):
        weight, template = float(marked[1]), template[marked.end() :]
    wordings = [
        (symbols, share)
        for pieces, share in _wordings(parse_template(template, where), where)
        if (symbols := _symbols(pieces, names, where))
    ]
    if not wordings or not weight:
        raise DataError(f"{where}: expected a template with a word, and a weight above 0.")
    variables = {s.variable for symbols, _ in wordings for s in symbols if isinstance(s, Reference)}
    if stated is not None and not variables and not _CALL_OR_QUOTED.fullmatch(stated):
        stated = repr(number_or_text(stated))
    if stated is not None and (fault := fault_in(stated, variables)):
        raise DataError(f"{where}: expected {fault}, in {stated!r}.")
    total = sum(share for _, share in wordings)
    for symbols, share in wordings:
        yield symbols, stated or _own_value(symbols, where), weight * share / total, where


def _own_value(symbols: tuple[str | Reference, ...], where: str) -> str:
    """Without a stated value, take that of the one part, or else the words."""
    variables = [symbol.variable for symbol in symbols if isinstance(symbol, Reference)]
    if len(variables) > 1:
        raise DataError(
            f"{where}: expected a value after the template, such as join({', '.join(variables)})."
        )
    return variables[0] if variables else repr(" ".join(map(str, symbols)))


def _wordings(part: Part, where: str) -> list[_Wording]:
    if isinstance(part, str | RuleReference):
        return [((part,), 1.0)]
    if not isinstance(part, Choice):
        raise DataError(
            f"{where}: expected words and <rules> only. Use within() for a range of numbers."
        )
    found: list[_Wording] = []
    for run in part.options:
        heads: list[_Wording] = [((), 1 / len(part.options))]
        for tails in (_wordings(inner, where) for inner in run):
            if len(found) + len(heads) * len(tails) > _MAX_WORDINGS:
                raise DataError(
                    f"{where}: expected at most {_MAX_WORDINGS:,} wordings. "
                    "Move some choices to rules of their own."
                )
            heads = [((*head, *tail), p * q) for head, p in heads for tail, q in tails]
        found += heads
    return found


def _symbols(
    pieces: tuple[str | RuleReference, ...], names: Mapping[str, str], where: str
) -> tuple[str | Reference, ...]:
    symbols: list[str | Reference] = []
    for is_text, run in groupby(pieces, lambda piece: isinstance(piece, str)):
        if is_text:
            symbols += tokenize("".join(map(str, run)))
        else:
            symbols += [_reference(r.name, names, where) for r in run if not isinstance(r, str)]
    variables = [symbol.variable for symbol in symbols if isinstance(symbol, Reference)]
    if twice := [name for name in variables if variables.count(name) > 1]:
        raise DataError(f"{where}: expected each name once. Call one part <{twice[0]}:other>.")
    return tuple(symbols)


def _reference(written: str, names: Mapping[str, str], where: str) -> Reference:
    rule, _, variable = (piece.strip() for piece in written.partition(":"))
    if rule not in names:
        raise DataError(
            f"{where}: expected a type named '{rule}'{suggestion(rule, names)}. "
            "Define it under 'types'."
        )
    return Reference(names[rule], variable or rule)


def _check_left_recursion(productions: Mapping[str, tuple[Production, ...]]) -> None:
    for rule in productions:
        leading, pending = set(), [rule]
        while pending:
            for production in productions.get(pending.pop(), ()):
                head = production.symbols[0]
                if isinstance(head, Reference) and head.rule == rule:
                    raise DataError(
                        f"{production.where}: expected a rule that does not begin with itself. "
                        "Put the part that repeats last."
                    )
                if isinstance(head, Reference) and head.rule not in leading:
                    leading.add(head.rule)
                    pending.append(head.rule)
