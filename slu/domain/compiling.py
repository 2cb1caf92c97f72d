"""Compile a domain's templates into a graph. Each bracket, rule and list is compiled once."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import NamedTuple

from purport_base.errors import DataError
from slu.domain.grammar import NO_FRAME, NO_SCOPE, Frame, Grammar, Scope
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.graph.meanings import Meaning
from slu.domain.graph.symbols import (
    Call,
    Close,
    Fill,
    Open,
    Phrase,
    Rewrite,
    Run,
    SubGraph,
    Symbol,
    Wildcard,
)
from slu.domain.template import (
    MAX_NESTING,
    Choice,
    ListSlot,
    Marked,
    Part,
    Rewritten,
    RuleReference,
    Template,
)
from slu.domain.value_lists import ValueList
from slu.domain.yaml_nodes import suggestion
from slu.grammars import Bounds, ValueType
from slu.text.slot_values import number_or_text
from slu.text.tokens import tokenize

_MAX_PARTS = 5000
_MAX_OWN_WORDINGS = 1000
# Rhasspy's slot files are rules, as they may stand outside a slot and hold slots themselves.
_SLOT_FILE = "$"


class _Place(NamedTuple):
    """Where a part stands: its line, the frame and the scope of its names, and how deep."""

    where: str
    frame: Frame = NO_FRAME
    scope: Scope = NO_SCOPE
    depth: int = 0
    in_value: bool = False


class Compiler:
    """`later` names lists that will be given afterwards. `base` is a graph to add lists to."""

    def __init__(
        self, grammar: Grammar, later: Collection[str] = (), base: DomainGraph | None = None
    ) -> None:
        self._grammar = grammar
        self._later = later
        self._sub_graphs: dict[str, SubGraph] = dict(base.sub_graphs) if base else {}
        self._types: dict[ValueType, int] = {t: n for n, t in enumerate(base.types if base else ())}
        self._shared: dict[SubGraph, Call] = {}
        self._rules: dict[tuple[str, Frame, Scope], Call] = {}
        self._lists: dict[ValueList, Call] = {}
        self._undefined: dict[str, ValueList] = {}
        self._named: dict[str, dict[str, None]] = {}
        self._parts = cache(self._longest)
        self.used_frames: set[Frame] = set()
        self.used_lists: set[ValueList] = set()

    def graph(self) -> DomainGraph:
        grammar = self._grammar
        stated: list[tuple[str | None, Template]]
        stated = [(name, one) for name, of in grammar.intents.items() for one in of]
        stated += [(None, template) for template in grammar.rejects]
        templates = [self._template(intent, template) for intent, template in stated]
        meanings = [
            Meaning(intent, tuple((c.name, c.value) for c in t.fixed if c.value is not None))
            ._replace(requires=t.requires, excludes=t.excludes, keywords=t.keywords)
            for intent, t in stated
        ]  # fmt: skip
        self.used_lists = set(self._lists)
        for name in grammar.rules:  # a list that is given later may use any rule
            with suppress(DataError):
                call = self._rule(name, _Place(""))
                if not self._has_slots(call):
                    self._sub_graphs[f"<{name}>"] = ((call,),)
        return DomainGraph(
            templates,
            meanings,
            self._sub_graphs,
            list(self._types),
            grammar.language,
            dict.fromkeys(grammar.lists, ()) | {n: tuple(of) for n, of in self._named.items()},
            grammar.skip_words,
            grammar.fillers,
            "name" if grammar.home_assistant else None,
            [template.where for _, template in stated],
        )

    def declared(self, intent: str | None, slot: str) -> str | None:
        """Compile the list or frame that the domain has for a slot, and return its name."""
        grammar = self._grammar
        frame, nested = (grammar.frames.get(name, NO_FRAME) for name in (intent or "", slot))
        if slot in frame.slots or slot in grammar.lists or slot in self._later or nested.wording:
            return self._listed(ListSlot(slot, slot), _Place(frame.where, frame)).name
        return None

    def replacing(self, graph: DomainGraph, lists: Mapping[str, ValueList]) -> DomainGraph:
        for name, values in lists.items():
            runs = self._list_runs(values, _Place(""))
            for called in graph.lists[name]:
                self._sub_graphs[called] = list_runs(called, runs)
        return replace(graph, sub_graphs=self._sub_graphs, types=list(self._types))

    def _template(self, intent: str | None, template: Template) -> Run:
        frame = self._grammar.frames.get(intent or "", NO_FRAME)
        scope = self._grammar.scopes.get(template, NO_SCOPE)
        run = self._run([template.part], _Place(template.where, frame, scope))
        if sum(map(self._size, run)) > _MAX_PARTS:
            raise DataError(
                f"{template.where}: expected a sentence of at most {_MAX_PARTS:,} parts, with its "
                "rules written out. Check them."
            )
        if not self._has_words(run):
            raise DataError(f"{template.where}: expected a sentence with at least one word.")
        return run

    def _run(self, parts: Iterable[Part], place: _Place) -> Run:
        symbols = (symbol for part in parts for symbol in self._symbols(part, place))
        run: list[Symbol] = []
        for symbol in filter(None, symbols):
            if run and isinstance(symbol, str) and isinstance(run[-1], str):
                run[-1] += symbol
            else:
                run.append(symbol)
        return tuple(run)

    def _symbols(self, part: Part, place: _Place) -> Run:
        if isinstance(part, str):
            return (part,)
        if place.depth > 3 * MAX_NESTING:
            raise DataError(
                f"{place.where}: expected rules that end, but one refers back to itself or they "
                f"nest more than {MAX_NESTING} deep."
            )
        place = place._replace(depth=place.depth + 1)
        if isinstance(part, Bounds):
            return (self._phrase(self._grammar.language.numbers(part, place.where)),)
        if isinstance(part, Choice):
            runs = tuple(self._run(option, place) for option in part.options)
            return runs[0] if len(runs) == 1 else (self._call(runs),)
        if isinstance(part, RuleReference):
            return (self._rule(part.name, place),)
        if isinstance(part, Rewritten):
            return Open(), *self._run([part.part], place), Rewrite(part.output, part.converters)
        if place.in_value:
            raise _slot_in_value(place.where)
        inner = (
            self._listed(part, place) if isinstance(part, ListSlot) else self._marked(part, place)
        )
        if not part.slot:
            return Open(), inner, Rewrite("")
        wordless = isinstance(part, Marked) and not self._has_words((inner,))
        return Open(part.slot, wordless), inner, Close()

    def _call(self, runs: SubGraph) -> Call:
        if (runs := tuple(dict.fromkeys(runs))) not in self._shared:
            self._shared[runs] = self._add(runs)
        return self._shared[runs]

    def _add(self, runs: SubGraph, name: str = "") -> Call:
        name = name or str(len(self._sub_graphs))
        self._sub_graphs[name] = runs
        return Call(name)

    def _phrase(self, kind: ValueType) -> Phrase:
        return Phrase(self._types.setdefault(kind, len(self._types)))

    def _rule(self, name: str, place: _Place) -> Call:
        if (key := (name, place.frame, place.scope)) in self._rules:
            return self._rules[key]
        rule = place.scope.rules.get(name) or self._grammar.rules.get(name)
        if rule is None and f"<{name}>" in self._sub_graphs:
            return Call(f"<{name}>")
        if rule is None:
            known = name in self._grammar.lists or name in self._grammar.language.types
            remedy = f"For the type, write {{{name}}}" if known else "Define it"
            hint = suggestion(name, [*self._grammar.rules, *place.scope.rules])
            raise DataError(f"{place.where}: expected a rule named '{name}'{hint}. {remedy}.")
        call = self._call((self._run([rule.part], place._replace(where=rule.where)),))
        if name.startswith(_SLOT_FILE):
            call = self._add(((call,),), name)
            self._named[name.removeprefix(_SLOT_FILE)] = {name: None}
        return self._rules.setdefault(key, call)

    def _listed(self, part: ListSlot, place: _Place) -> Call:
        name, found = self._filler(part.list_name, place)
        if isinstance(found, ValueList):
            return self._list(name, found, place)
        assert found.wording is not None
        self.used_frames.add(found)
        inside = place._replace(where=found.wording.where, frame=found)
        return self._call((self._run([found.wording.part], inside),))

    def _filler(self, name: str, place: _Place) -> tuple[str, ValueList | Frame]:
        """Look a name up: among the frame's slots, the lists, the frames, and then the types."""
        grammar, declared = self._grammar, place.frame.slots.get(name, name)
        if not isinstance(declared, str):
            return "" if name in grammar.lists else name, declared
        if declared in place.scope.lists:
            return "" if declared in grammar.lists else declared, place.scope.lists[declared]
        if declared in grammar.lists:
            return declared, grammar.lists[declared]
        if declared in grammar.frames and grammar.frames[declared].wording:
            return "", grammar.frames[declared]
        if declared in grammar.language.types and declared not in self._later:
            typed = ValueList(types=(grammar.language.type_named(declared, ""),))
            return "", self._undefined.setdefault(declared, typed)
        if declared in self._later or grammar.home_assistant:
            return declared, self._undefined.setdefault(declared, ValueList())
        known = [*grammar.lists, *grammar.frames, *grammar.language.types]
        raise DataError(
            f"{place.frame.where if name in place.frame.slots else place.where}: expected a value "
            f"list named '{declared}'{suggestion(declared, known)}. List its values under 'slots'."
        )

    def _list(self, name: str, values: ValueList, place: _Place) -> Call:
        if values not in self._lists:
            self._lists[values] = self._add(self._list_runs(values, place))
        if name:
            self._named.setdefault(name, {})[self._lists[values].name] = None
        return self._lists[values]

    def _list_runs(self, values: ValueList, place: _Place) -> SubGraph:
        runs: list[Run] = [(" ".join(words), Fill(value)) for words, value in values.fillers]
        for part, value, where, facts in values.worded:
            run = self._run([part], place._replace(where=where, in_value=True))
            if any(map(self._has_slots, run)):  # through a rule that was compiled before
                raise _slot_in_value(where)
            if not self._has_words(run):
                raise DataError(f"{where}: expected a value with at least one word.")
            runs.append((*run, Fill(value, facts)))
        runs += [(self._phrase(kind),) for kind in values.types]
        return (*runs, (Wildcard(values.unlisted),)) if values.unlisted else tuple(runs)

    def _marked(self, marked: Marked, place: _Place) -> Call:
        """A slot takes its own words and, if its frame declares it, those of its list."""
        name, declared = "", None
        if marked.slot in place.frame.slots:
            name, declared = self._filler(marked.slot, place)
        if isinstance(declared, Frame):
            self.used_frames.add(declared)
            place = place._replace(frame=declared)
        own = self._run([marked.part], place)
        if any(map(self._has_slots, own)):
            return self._call((own,))
        if not isinstance(declared, ValueList):
            return self._call(((*own, Fill(marked.value)) if marked.value else own,))
        if marked.value:
            value = number_or_text(marked.value) if declared.types else marked.value
            runs: Iterable[Run] = [(*own, Fill(value))]
        else:
            runs = self._own_values(marked.slot, own, declared, place)
        return self._call(((self._call(tuple(runs)),), (self._list(name, declared, place),)))

    def _own_values(self, slot: str, own: Run, declared: ValueList, place: _Place) -> Iterator[Run]:
        """Give each wording of an example the value that its slot's list or type has for it."""
        wordings = list(islice(self._wordings(own), _MAX_OWN_WORDINGS + 1))
        if len(wordings) > _MAX_OWN_WORDINGS or None in wordings:
            yield own
            return
        listed = declared.by_words
        if declared.worded:
            said = (
                (tokenize(text or ""), entry.value)
                for entry in declared.worded
                for text in islice(
                    self._wordings(self._run([entry.part], place)), _MAX_OWN_WORDINGS
                )
            )
            listed = dict(said) | listed
        for text in map(str, wordings):
            spoken = self._grammar.language.speller.sentence(words := tokenize(text))
            if words in listed or not declared.types or not words:
                yield text, Fill(listed.get(words))
            elif typed := [kind for kind in declared.types if kind.parse(spoken)]:
                yield (self._phrase(typed[0]),)
            elif declared.unlisted:
                yield (text,)
            else:
                raise DataError(
                    f"{place.where}: '{' '.join(words)}' is not a value that the slot '{slot}' was "
                    f"declared to take. Mend them, or give the value: [{slot} : words = value]."
                )

    def _wordings(self, run: Run) -> Iterator[str | None]:
        """Spell a run out. None stands for a wording that is more than text."""
        if not run:
            yield ""
            return
        heads: Iterable[str | None] = [run[0] if isinstance(run[0], str) else None]
        if isinstance(run[0], Call):
            heads = (text for way in self._sub_graphs[run[0].name] for text in self._wordings(way))
        for head in heads:
            for tail in self._wordings(run[1:]):
                yield None if head is None or tail is None else head + tail

    def _has_slots(self, symbol: object) -> bool:
        if isinstance(symbol, Call):
            return self._parts(symbol.name)[1]
        return isinstance(symbol, Open) and bool(symbol.slot)

    def _has_words(self, run: Run) -> bool:
        """A list counts as words even while it is empty."""
        return any(
            bool(tokenize(symbol))
            if isinstance(symbol, str)
            else self._parts(symbol.name)[2]
            if isinstance(symbol, Call)
            else isinstance(symbol, Phrase | Wildcard)
            for symbol in run
        )

    def _size(self, symbol: object) -> int:
        return self._parts(symbol.name)[0] if isinstance(symbol, Call) else 1

    def _longest(self, name: str) -> tuple[int, bool, bool]:
        """Return a sub-graph's most symbols, and whether it has slots, and words."""
        runs = self._sub_graphs[name]
        return (
            1 + max((sum(map(self._size, run)) for run in runs), default=0),
            any(self._has_slots(symbol) for run in runs for symbol in run),
            not runs or any(map(self._has_words, runs)),
        )


def list_runs(name: str, runs: SubGraph) -> SubGraph:
    """Return values in the form that the list of this name holds them in."""
    if not name.startswith(_SLOT_FILE):
        return runs
    return tuple((Open(), *run, Rewrite(None)) for run in runs)


def _slot_in_value(where: str) -> DataError:
    return DataError(f"{where}: expected words, but a value holds a slot.")
