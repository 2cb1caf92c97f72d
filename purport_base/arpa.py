"""The ARPA text format of back-off n-gram models."""

import math
import re
from collections import Counter
from pathlib import Path

from purport_base.atomic import write_text
from purport_base.backoff import LOG_ZERO, UNKNOWN, BackoffModel, NGram
from purport_base.errors import InputError
from purport_base.textfile import read_lines

_LN_10 = math.log(10)
_COUNT = re.compile(r"ngram\s+(\d{1,3})\s*=\s*(\d{1,18})")
_SECTION = re.compile(r"\\(\d{1,3})-grams:")


def read_arpa(path: Path) -> BackoffModel:
    """Read an ARPA file, gzipped or not."""
    lines = ((number, line.strip(" \t")) for number, line in read_lines(path))
    if not any(line == "\\data\\" for _, line in lines):
        raise InputError(f"{path}: there is no \\data\\ line. Give an ARPA language model.")
    log_probs: dict[NGram, float] = {}
    backoffs: dict[NGram, float] = {}
    promised: Counter[int] = Counter()
    found: Counter[int] = Counter()
    order = 0
    for number, line in lines:
        if line == "\\end\\":
            _check_counts(path, promised, found)
            return BackoffModel(log_probs, backoffs)
        if not line:
            continue
        if line[0] == "\\" and (section := _SECTION.fullmatch(line)):
            order = int(section[1])
        elif order:
            ngram, log_prob, backoff = _parse_entry(line, order, path, number)
            found[order] += 1
            log_probs[ngram] = log_prob
            if backoff:
                backoffs[ngram] = backoff
        elif count := _COUNT.fullmatch(line):
            promised[int(count[1])] = int(count[2])
        else:
            raise InputError(f"{path}:{number}: expected 'ngram N=COUNT' or '\\1-grams:'.")
    raise InputError(f"{path}: the file stops before \\end\\. Copy or make it again.")


def write_arpa(model: BackoffModel, path: Path) -> None:
    write_text(path, arpa_text(model))


def arpa_text(model: BackoffModel) -> str:
    """Return a model in ARPA form, in an order that depends only on its content."""
    orders = range(1, model.order + 1)
    sections = [sorted(ngram for ngram in model.log_probs if len(ngram) == n) for n in orders]
    lines = ["\\data\\", *(f"ngram {n}={len(sections[n - 1])}" for n in orders)]
    for n, ngrams in zip(orders, sections, strict=True):
        lines += ["", f"\\{n}-grams:"]
        for ngram in ngrams:
            line = f"{model.log_probs[ngram] / _LN_10:.6f}\t{' '.join(ngram)}"
            if ngram in model.backoffs:
                line += f"\t{model.backoffs[ngram] / _LN_10:.6f}"
            lines.append(line)
    return "\n".join([*lines, "", "\\end\\", ""])


def _parse_entry(line: str, order: int, path: Path, number: int) -> tuple[NGram, float, float]:
    # Only ASCII blanks part the fields: a no-break space may be inside a word.
    fields = line.replace("\t", " ").split(" ")
    if "" in fields:
        fields = list(filter(None, fields))
    try:
        if not 1 <= len(fields) - order <= 2:
            raise ValueError
        log_prob = float(fields[0]) * _LN_10
        backoff = float(fields[-1]) * _LN_10 if len(fields) - order == 2 else 0.0
    except ValueError:
        raise InputError(
            f"{path}:{number}: expected a log probability, {order} word(s) and perhaps a back-off "
            "weight."
        ) from None
    if not (log_prob < math.inf and backoff < math.inf):
        raise InputError(
            f"{path}:{number}: a weight is not a finite number. Estimate the model again."
        )
    words = fields[1 : order + 1]
    if "<UNK>" in words:
        words = [UNKNOWN if word == "<UNK>" else word for word in words]
    return tuple(words), max(log_prob, LOG_ZERO), max(backoff, LOG_ZERO)


def _check_counts(path: Path, promised: Counter[int], found: Counter[int]) -> None:
    for order in sorted(promised | found):
        # Kaldi's recipes delete lines with grep and leave the header, so a shortfall is normal.
        if not promised[order] / 2 <= found[order] <= promised[order]:
            raise InputError(
                f"{path}: the header promises {promised[order]} {order}-grams and the file has "
                f"{found[order]}. Mend the header, or make the file again."
            )
    if not found[1]:
        raise InputError(f"{path}: the model has no words. Estimate it again.")
