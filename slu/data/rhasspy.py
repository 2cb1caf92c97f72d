"""Rhasspy's `sentences.ini`, with the `intents/`, `slots/` and `custom_words.txt` beside it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from purport_base.errors import DataError
from purport_base.textfile import read_lines
from slu.corpus.tags import checked_name
from slu.domain.grammar import Grammar
from slu.domain.graph.readings import CONVERTERS
from slu.domain.graph.symbols import SOFT_SPACE
from slu.domain.language import Language
from slu.domain.template import (
    Choice,
    Marked,
    Parser,
    Part,
    Rewritten,
    RuleReference,
    Template,
    is_space,
    parse_range,
)
from slu.text.tokens import tidy, tokenize

FILE = "sentences.ini"
SECTION = re.compile(r"\[\s*(\w[^][()|{}<>]*?)\s*\]")

_COMMENT = re.compile(r"^[#;].*| [#;] .*")
_RULE = re.compile(r"([^][()|{}<>\s=]+)\s*=\s*(.*)")
_TOKEN = re.compile(
    r"\{[^{}]*\}|<[^<>]*>|:\([^()]*\)|:[^][()|{}<>!\s]*|![^][()|{}<>!:\s]+|[][()|{}<>]|\s+"
    r"|[^][()|{}<>:!\s]+|!"
)
_TAG = re.compile(r"\{\s*([^:!]*?)\s*(?::([^!]*))?((?:!.*)?)\}")
_NUMBER_PROGRAM = re.compile(r"rhasspy/number,(-?\d+),(-?\d+)(,\d+)?")
_NAMED_PROGRAMS = {"rhasspy/days": "weekday", "rhasspy/months": "month"}


def read_rhasspy(path: Path, language: Language) -> Grammar:
    profile = _Profile(path.parent, language)
    further = sorted((path.parent / "intents").glob("*.ini")) if path.name == FILE else []
    for file in (path, *further):
        profile.read_sentences(file)
    if not profile.intents:
        raise DataError(f"{path}:1: expected an [Intent] with at least one sentence.")
    words = path.parent / "custom_words.txt"
    pronunciations = _custom_words(words) if words.is_file() else {}
    rules, warnings = profile.rules(), tuple(profile.warnings)
    return Grammar(profile.intents, {}, rules, language, {}, pronunciations, warnings, exact=True)


class _Profile:
    def __init__(self, folder: Path, language: Language) -> None:
        self.intents: dict[str, list[Template]] = {}
        self.warnings: list[str] = []
        self._folder = folder
        self._language = language
        self._rules: dict[str, Template] = {}
        self._rule_texts: dict[str, str] = {}
        # Each `$name`, with the first line that uses it.
        self.slots: list[tuple[str, str]] = []

    def read_sentences(self, path: Path) -> None:
        section = None
        for where, line in _lines(path):
            if heading := SECTION.fullmatch(line):
                section = heading[1]
            elif section is None:
                raise DataError(f"{where}: expected an [Intent] before the first sentence.")
            elif rule := _RULE.fullmatch(line):
                name = f"{section}.{rule[1]}"
                if self._rule_texts.setdefault(name, rule[2]) != rule[2]:
                    self.warnings.append(
                        f"{where}: the rule '{name}' comes again, and this one counts, as in "
                        "Rhasspy. Take one out."
                    )
                self._rules[name] = self._template(rule[2], where, section)
            else:
                template = self._template(line.removeprefix("\\"), where, section)
                self.intents.setdefault(section, []).append(template)

    def rules(self) -> dict[str, Template]:
        """A slot file is a rule too: a choice among its lines, which may name other files."""
        for name, where in self.slots:
            if f"${name}" not in self._rules:
                self._rules[f"${name}"] = self._slot(name, where)
        return self._rules

    def _template(self, text: str, where: str, section: str) -> Template:
        return Template(_RhasspyParser(text, where, section, self.slots).whole(), where)

    def _slot(self, name: str, where: str) -> Template:
        path = self._folder / "slots" / name
        if path.is_file():
            lines = [self._template(line, place, "").part for place, line in _lines(path)]
            if not lines:
                raise DataError(f"{path}:1: expected a value on each line, but there is none.")
            return Template(Choice(tuple((line,) for line in lines)), where)
        if numbers := _NUMBER_PROGRAM.fullmatch(name):
            return self._template(f"{numbers[1]}..{numbers[2]}{numbers[3] or ''}", where, "")
        if rule := self._language.names.get(_NAMED_PROGRAMS.get(name, "")):
            listed = self._language.rules.productions[rule]
            names = (" ".join(map(str, p.symbols)).title() for p in listed if not p.rules)
            return self._template("|".join(names), where, "")
        program = name.partition(",")[0]
        if (self._folder / "slot_programs" / program).exists() or name.startswith("rhasspy/"):
            raise DataError(
                f"{where}: ${name} is a slot program, and Purport runs none. "
                f"Save its output as {self._folder / 'slots' / program}."
            )
        raise DataError(f"{where}: expected the values of ${name} in {path}, one on each line.")


class _RhasspyParser(Parser):
    token = _TOKEN
    separators = ("|",)

    def __init__(self, text: str, where: str, section: str, slots: list[tuple[str, str]]) -> None:
        super().__init__(text, where)
        self._section = section
        self._slots = slots

    def bracket(self, opener: str, depth: int) -> Part:
        """Brackets that touch are words of their own, as in `[very][dark]`."""
        touching = self.text[self.position - 2 : self.position - 1] in (*")]}>",)
        group = self.group(opener, depth)
        return Choice(((SOFT_SPACE, group),)) if touching else group

    def add(self, token: str, run: list[Part]) -> None:
        if token in ("{", "}", "<", ">"):
            super().add(token, run)
        elif token.startswith("{"):
            self._tag(token, run)
        elif token.startswith("<"):
            run += [SOFT_SPACE] if run and not isinstance(run[-1], str) else []
            name = token[1:-1].strip()
            run.append(RuleReference(name if "." in name else f"{self._section}.{name}"))
        elif token.startswith("$") and not token[1:2].isdigit():
            self._slots.append((token[1:], self.where))
            run.append(RuleReference(token))
        elif token.startswith(":"):
            said = run.pop() if run and not is_space(run[-1]) else ""
            run.append(Rewritten(said, token[1:].strip("()")))
        elif token.startswith("!") and token != "!":
            run.append(Rewritten(self._last(run, token), None, self._converters(token)))
        else:
            run.append(parse_range(token) or token)

    def _tag(self, token: str, run: list[Part]) -> None:
        tag = _TAG.fullmatch(token)
        assert tag is not None
        output = None if tag[2] is None else tag[2].strip().strip("()")
        tagged = Rewritten(self._last(run, token), output, self._converters(tag[3]))
        run.append(Marked(checked_name(tag[1], self.where), tagged))

    def _last(self, run: list[Part], token: str) -> Part:
        while run and is_space(run[-1]):
            run.pop()
        if not run:
            raise self.expected(f"words before {token}")
        return run.pop()

    def _converters(self, chain: str) -> tuple[str, ...]:
        names = tuple(name.strip() for name in chain.split("!")[1:])
        for name in names:
            if name not in CONVERTERS:
                raise self.expected(
                    f"a converter among !{', !'.join(CONVERTERS)}, as Purport runs no program "
                    f"for !{name},"
                )
        return names


def _lines(path: Path) -> Iterator[tuple[str, str]]:
    for number, line in read_lines(path):
        if line := _COMMENT.sub("", tidy(line)):
            yield f"{path}:{number}", line


def _custom_words(path: Path) -> dict[str, tuple[str, ...]]:
    found: defaultdict[str, tuple[str, ...]] = defaultdict(tuple)
    for where, line in _lines(path):
        word, _, phones = line.partition(" ")
        words = tokenize(re.sub(r"\(\d+\)$", "", word))
        if len(words) != 1 or not phones:
            raise DataError(f"{where}: expected a word and its phones.")
        found[words[0]] += (phones,)
    return dict(found)
