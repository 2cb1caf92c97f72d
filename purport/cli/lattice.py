"""`purport lattice`: compute on lattices made by Kaldi, HTK or any other recogniser."""

import json
import sys
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from purport.cli.lattice_inputs import Inputs, with_inputs
from purport.cli.options import Json
from purport_base.errors import InputError, UsageError

if TYPE_CHECKING:
    from asr.lattice import Lattice, Word

__all__ = ["app"]

app = typer.Typer(help="Search, score, convert and draw lattices.", no_args_is_help=True)

Depth = Annotated[int, typer.Option("-n", "--n", "--nbest", min=1, help="Strings per utterance.")]


@app.command("best-path")
@with_inputs
def best_path(
    inputs: Inputs,
    ctm: Annotated[bool, typer.Option("--ctm", help="Print CTM, with confidences.")] = False,
    mbr: Annotated[bool, typer.Option("--mbr", help="Minimise the expected word error.")] = False,
) -> None:
    """Print the best word string of each utterance: id word word ..."""
    from asr import lattice as algorithms
    from asr.formats.ctm import format_ctm

    for key, lattice in inputs.read():
        if not ctm and not mbr:
            _print_text(key, algorithms.best_path(lattice).words)
            continue
        words = algorithms.confusion_network(lattice).words if mbr else _best_words(lattice)
        if not ctm:
            _print_text(key, [word.word for word in words])
            continue
        try:
            sys.stdout.write(format_ctm(key, words))
        except InputError as error:
            inputs.fail(f"utterance {key}: {error}")


@app.command()
@with_inputs
def nbest(inputs: Inputs, n: Depth = 10, as_json: Json = False) -> None:
    """Print the N best distinct word strings: id-rank word word ...

    With --json, print N-best JSONL with costs, posteriors and times.
    """
    from asr.formats.jsons.nbest import format_n_best
    from asr.lattice import n_best

    for key, lattice in inputs.read():
        if as_json:
            sys.stdout.write(format_n_best(key, lattice, n))
            continue
        for rank, hypothesis in enumerate(n_best(lattice, n), 1):
            _print_text(f"{key}-{rank}", hypothesis.words)


@app.command()
@with_inputs
def posteriors(inputs: Inputs, as_json: Json = False) -> None:
    """Print each word of the best path with its posterior: id start end word posterior."""
    from asr.formats.records import as_field

    for key, lattice in inputs.read():
        words = _best_words(lattice)
        if as_json:
            _print_json({"id": key, "words": [asdict(word) for word in words]})
            continue
        for word in words:
            times = ["-" if time is None else f"{time:.3f}" for time in (word.start, word.end)]
            print(as_field(key), *times, as_field(word.word), f"{word.confidence:.4f}")


@app.command()
@with_inputs
def sausage(
    inputs: Inputs,
    floor: Annotated[float, typer.Option(min=0, max=1, help="Hide less likely rivals.")] = 1e-4,
    as_json: Json = False,
) -> None:
    """Print a confusion network: each bin's words and posteriors in brackets."""
    from asr.lattice import confusion_network

    for key, lattice in inputs.read():
        network = confusion_network(lattice)
        nothing = "0" if all(map(str.isdigit, lattice.vocabulary[1:])) else "<eps>"
        bins = []
        for slot in network.bins:
            shown = [slot.posteriors[0], *(p for p in slot.posteriors[1:] if p[1] >= floor)]
            if any(word for word, _ in shown):
                bins.append({word or nothing: float(f"{value:.6g}") for word, value in shown})
        if as_json:
            text = " ".join(word.word for word in network.words)
            _print_json({"id": key, "text": text, "risk": round(network.risk, 4), "bins": bins})
            continue
        rows = (["[", *(str(x) for pair in slot.items() for x in pair), "]"] for slot in bins)
        _print_text(key, [item for row in rows for item in row])


@app.command()
@with_inputs
def oracle(
    inputs: Inputs,
    reference: Annotated[
        Path,
        typer.Option(
            "--reference", "--ref", "--text", help="Kaldi's text file, or its data directory."
        ),
    ],
    as_json: Json = False,
) -> None:
    """Print the path closest to each reference, then the graph error rate on stderr."""
    from asr.formats.kaldi.data_dir import read_table
    from asr.formats.records import as_field
    from asr.lattice import OraclePath, graph_error_rate, oracle_path, remove_fillers
    from asr.lattice.transform import is_filler

    texts = read_table(reference / "text" if reference.is_dir() else reference)
    counts = []
    for key, lattice in inputs.read(need_words=True):
        if (text := texts.get(as_field(key))) is None:
            inputs.fail(f"{reference}: utterance {key} has no line here. Add its reference.")
            continue
        spoken = [word for word in text.split() if not is_filler(word)]
        path = oracle_path(remove_fillers(lattice), spoken)
        counts.append(OraclePath((), path.errors, path.reference_length))
        if as_json:
            found = {"id": key, "text": " ".join(path.words), "errors": path.errors}
            _print_json(found | {"reference_words": path.reference_length})
        else:
            _print_text(key, path.words)
    if counts:
        errors = sum(path.errors for path in counts)
        length = sum(path.reference_length for path in counts)
        print(
            f"graph error rate {graph_error_rate(counts):.2%}: {errors} errors in {length} words, "
            f"{len(counts)} utterances",
            file=sys.stderr,
        )


@app.command()
@with_inputs
def convert(
    inputs: Inputs,
    out: Annotated[
        str | None,
        typer.Option(
            "--out", "-o", help="A file, whose suffix sets the format, a folder, or as in ark,t:-."
        ),
    ] = None,
    to: Annotated[
        str | None,
        typer.Option(
            "--to",
            "--format",
            help="kaldi, kaldi-text, slf, nbest, ctm, sausage, sausage-text or fst.",
        ),
    ] = None,
    n: Depth = 100,
    determinize: Annotated[
        bool, typer.Option("--determinize", help="Keep one path for each word string.")
    ] = False,
    minimize: Annotated[
        bool, typer.Option("--minimize", help="Determinise and minimise. Times are lost.")
    ] = False,
) -> None:
    """Write lattices in another format, with the weights folded in."""
    from asr import lattice as algorithms
    from asr.formats import lattice_writer

    if out is None and to is None:
        raise UsageError("name the output with --out, or its format with --to.")
    out = "-" if out is None else out
    beam = float("inf") if inputs.beam is None else inputs.beam
    lattices = inputs.read(marks=to != "ctm" and not out.endswith(".ctm"))
    if minimize:
        lattices = ((key, algorithms.minimize(one, beam)) for key, one in lattices)
    elif determinize:
        lattices = ((key, algorithms.keep_best_alignments(one, beam)) for key, one in lattices)
    table = inputs.table()
    writer = lattice_writer(
        out, to, words=table, ids_as_words=not table, frame_shift=inputs.frame_shift, n=n
    )
    inputs.write(lattices, writer)


@app.command()
@with_inputs
def draw(
    inputs: Inputs,
    out: Annotated[
        str, typer.Option("--out", "-o", help="An .svg file, or a folder for many utterances.")
    ] = "-",
    only: Annotated[str | None, typer.Option("--id", help="Draw this utterance only.")] = None,
    max_arcs: Annotated[int, typer.Option(min=1, help="Prune to about this size.")] = 40,
) -> None:
    """Draw lattices as SVG, with the best path along the top."""
    from asr.formats import lattice_writer

    chosen = (pair for pair in inputs.read() if only in (None, pair[0]))
    missing = f"there is no utterance {only}. List the ids with best-path." if only else None
    inputs.write(chosen, lattice_writer(out, "svg", max_arcs=max_arcs), missing)


def _best_words(lattice: "Lattice") -> Sequence["Word"]:
    from asr import lattice as algorithms

    return algorithms.WordPosteriors(lattice).words(algorithms.best_path(lattice).arcs)


def _print_text(key: str, words: Iterable[str]) -> None:
    from asr.formats.records import as_field

    print(*map(as_field, (key, *words)))


def _print_json(record: object) -> None:
    print(json.dumps(record, ensure_ascii=False))
