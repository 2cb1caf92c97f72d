"""MkDocs hooks that fill the reference from the source.

A page asks for that with a line that does no harm on GitHub:

    <!-- commands -->                 every command, from its help
    <!-- routes -->                   the HTTP routes, from the OpenAPI document
    <!-- ::: NAME [LEFT_OUT...] -->   a class, or what a package exports, by mkdocstrings
    Described in [...](FILE.py).      that module's docstring
"""

import ast
import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files
from inspect import ismodule
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import typer
import yaml

from purport.cli import app

_log = logging.getLogger("mkdocs.hooks")
_PROGRAM = typer.main.get_command(app)
_DESCRIBED = re.compile(r"^Described in \[.*\]\((.*\.py)\)\.$", re.MULTILINE)
_API = re.compile(r"^<!-- ::: (.*) -->$", re.MULTILINE)
_LOCAL_LINK = re.compile(r"\[([^]\[]*)\]\((?!https?:)([\w./-]+)(#[\w-]*)?\)")


def on_config(config: Any) -> None:
    """List the research pages that the navigation does not name."""
    docs = Path(config.docs_dir)
    listed = next(entry["Research"] for entry in config.nav if "Research" in entry)
    found = sorted(path.relative_to(docs).as_posix() for path in docs.glob("research/*.md"))
    listed += [name for name in found if name not in listed]


def on_page_markdown(markdown: str, page: Any, config: Any, **_: Any) -> str:
    source = Path(page.file.abs_src_path)

    def docstring(link: re.Match[str]) -> str:
        return ast.get_docstring(ast.parse((source.parent / link[1]).read_text("utf-8"))) or ""

    def within_site(link: re.Match[str]) -> str:
        """The site has no folders and no source files, so links to those become plain text."""
        target = (source.parent / link[2]).resolve()
        if target.is_relative_to(Path(config.docs_dir).resolve()) and not target.is_dir():
            return link[0]
        if not target.exists():
            _log.warning(f"{page.file.src_uri} links to {link[2]}, which does not exist.")
        return link[1]

    markdown = _LOCAL_LINK.sub(within_site, _DESCRIBED.sub(docstring, markdown))
    markdown = _API.sub(lambda mark: _api(*mark[1].split()), markdown)
    for mark, parts in (("<!-- commands -->", _commands), ("<!-- routes -->", _routes)):
        if mark in markdown:
            markdown = markdown.replace(mark, "\n\n".join(parts()))
    return markdown


def _api(name: str, *left_out: str) -> str:
    if not ismodule(found := resolve_name(name)):
        return f"::: {name}\n"
    exported = [member for member in found.__all__ if member not in left_out]
    exported.sort(key=lambda member: not member.islower())  # functions first
    return "\n".join(f"::: {name}.{member}\n" for member in exported)


def _commands(group: Any = _PROGRAM, prefix: str = "purport") -> Iterator[str]:
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from _commands(command, f"{prefix} {name}")
            continue
        arguments = [one.metavar for one in command.params if one.param_type_name == "argument"]
        yield f"## {prefix} {name}"
        yield f"```text\n{' '.join([prefix, name, *arguments])} [OPTIONS]\n```"
        yield _flags_as_code(command.help)
        panels = defaultdict(list)
        for parameter in command.params:
            panels[parameter.rich_help_panel or "Option"].append(_option(parameter))
        yield from (_table((panel, "Meaning"), rows) for panel, rows in panels.items())


def _option(parameter: Any) -> tuple[str, str]:
    if parameter.param_type_name == "argument":
        return f"`{parameter.metavar}`", _flags_as_code(parameter.help)
    value = "" if parameter.is_flag else f" {parameter.metavar or parameter.name.upper()}"
    names = ", ".join(f"`{name}{value}`" for name in parameter.opts + parameter.secondary_opts)
    meaning = _flags_as_code(parameter.help)
    if parameter.required:
        meaning += " Required."
    elif parameter.default is not None and not parameter.is_flag:
        meaning += f" Default: `{parameter.default}`."
    return names, meaning


def _flags_as_code(text: str) -> str:
    return re.sub(r"--[a-z][a-z-]+", r"`\g<0>`", text)


def _routes() -> Iterator[str]:
    document = yaml.safe_load((files("purport.server") / "openapi.yaml").read_text("utf-8"))
    for path, methods in document["paths"].items():
        for method, route in methods.items():
            yield f"### {method.upper()} {path}"
            yield f"{route['summary']}. {route.get('description', '')}"
            yield from (f"```sh\n{one['source']}\n```" for one in route.get("x-codeSamples", ()))
            if options := route.get("parameters"):
                yield _table(("Option", "Meaning"), ((o["name"], _limited(o)) for o in options))
            statuses = ((code, one["description"]) for code, one in route["responses"].items())
            yield _table(("Status", "Meaning"), statuses)


def _limited(option: dict[str, Any]) -> str:
    schema = option.get("schema", {})
    bounds = [f"{key.title()}: {schema[key]}." for key in ("maximum", "default") if key in schema]
    return " ".join([option["description"], *bounds])


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (headings, ["---"] * len(headings), *rows)
    return "\n".join(f"| {' | '.join(c.replace('|', '&#124;') for c in row)} |" for row in lines)
