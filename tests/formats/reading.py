"""Short ways to read inputs in a test."""

from asr.formats.inputs import ReadOptions, read_inputs
from asr.formats.utterance import Failure
from asr.lattice import WordPosteriors, best_path


def put(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(spec, **options):
    return list(read_inputs([spec], ReadOptions(**options)))


def lattice_of(spec, **options):
    (utterance,) = read(spec, **options)
    assert not isinstance(utterance, Failure), utterance.error
    return utterance.lattice


def error_of(spec, **options):
    (utterance,) = read(spec, **options)
    return utterance.error


def texts(spec, **options):
    """List (id, best string), with None for a failure."""
    return [
        (one.id, None if isinstance(one, Failure) else " ".join(best_path(one.lattice).words))
        for one in read(spec, **options)
    ]


def timed_words(lattice):
    words = WordPosteriors(lattice).words(best_path(lattice).arcs)
    return [
        (w.word, *(None if x is None else round(x, 3) for x in (w.start, w.end, w.confidence)))
        for w in words
    ]
