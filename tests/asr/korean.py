"""Real Korean speech, and a model with a static graph that is made from the small Korean one."""

import json

from asr.engines.vosk.fst_file import read_grammar
from asr.engines.vosk.general import general_words
from asr.engines.vosk.lexicon import VoskLexicon
from purport_base.openfst import OPENFST
from tests.asr import openfst_calls


def read_clips(shared):
    """(path, words) of each recording."""
    folder = shared / "corpora" / "korean-pansori"
    paths = dict(line.split() for line in (folder / "wav.scp").read_text().splitlines())
    lines = [line.split() for line in (folder / "text").read_text("utf-8").splitlines()]
    return [(folder / paths[key], words) for key, *words in lines]


def domain_of(folder, sentences):
    intents = {f"question{n}": [" ".join(words)] for n, words in enumerate(sentences)}
    (path := folder / "domain.yaml").write_text(json.dumps({"intents": intents}))
    return path


def with_static_graph(small, folder, words):
    """Compose HCL with a loop of the model's commonest words, and of its pieces for `words`."""
    (folder / "graph").mkdir()
    for part in ("am", "conf", "ivector", "graph/phones"):
        (folder / part).symlink_to(small / part)
    grammar = read_grammar(small / "graph/Gr.fst")
    lexicon = VoskLexicon(grammar.words)
    costs = {one.id: one.cost for one in general_words(grammar)[:500]}
    costs |= {piece: 5.0 for word in words for piece in lexicon.spell(word)}
    table = "".join(f"{word} {n}\n" for word, n in grammar.words.items() if n in costs or not n)
    (folder / "graph/words.txt").write_text(table, "utf-8")
    OPENFST.call(
        openfst_calls.compose_statically, small / "graph", costs, folder / "graph/HCLG.fst"
    )
    return folder
