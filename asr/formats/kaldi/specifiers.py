"""Kaldi's specifiers, such as `ark,t:-` and `ark,scp:lat.ark,lat.scp`."""

import re
from typing import NamedTuple

from asr.formats.source import STANDARD_STREAM
from purport_base.errors import UsageError

# The kind of table, and what follows the colon.
SPECIFIER = re.compile(r"(?:[a-z]{1,3},)*(ark|scp)(?:,[a-z]{1,3})*:(.*)", re.DOTALL)

# Flushing and permissiveness change nothing here.
_WRITE_OPTIONS = {"ark", "scp", "t", "b", "f", "nf", "p"}
_USUAL = "Use ark:FILE, ark,t:FILE or ark,scp:FILE.ark,FILE.scp."


class Output(NamedTuple):
    """Where to write. Only a specifier says whether an archive is `text`, or asks for a script."""

    name: str
    text: bool | None = None
    script: str | None = None


def parse_output(spec: str) -> Output:
    """Read a write specifier, or else a plain name."""
    output = _parse_specifier(spec) if SPECIFIER.fullmatch(spec) else Output(spec)
    for name in filter(None, (output.name, output.script)):
        if name.strip().startswith("|") or name.strip().endswith("|"):
            raise UsageError(
                f"'{spec}' is a pipe, and Purport writes to none. End the file's name in .gz to "
                "compress it, or write to ark:- and pipe that in the shell."
            )
    return output


def _parse_specifier(spec: str) -> Output:
    prefix, _, target = spec.partition(":")
    options = prefix.split(",")
    if unknown := set(options) - _WRITE_OPTIONS:
        raise UsageError(f"'{spec}': '{min(unknown)}' is no option for writing. {_USUAL}")
    tables = [option for option in options if option in ("ark", "scp")]
    text = [option for option in options if option in ("t", "b")][-1:] == ["t"]
    if tables == ["ark"]:
        return Output(target.strip() or STANDARD_STREAM, text)
    archive, _, script = (part.strip() for part in target.partition(","))
    if tables != ["ark", "scp"] or not archive or not script or archive == script:
        raise UsageError(f"'{spec}': a script file is written with its archive, after it. {_USUAL}")
    if archive == STANDARD_STREAM or archive.endswith(".gz"):
        raise UsageError(
            f"'{spec}': a script file points into a plain file. Name one that is not compressed."
        )
    return Output(archive, text, script)
