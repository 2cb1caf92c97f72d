"""Reading and writing `Gr.fst`, against OpenFst itself, and what is made of its output."""

import math
import struct

import numpy as np
import pytest

from asr.engines import DomainLanguage
from asr.engines.vosk.alternatives import DomainReader, read_alternative
from asr.engines.vosk.fst_file import Grammar, read_grammar
from asr.engines.vosk.general import Rivals, general_words
from asr.engines.vosk.grammar import ESCAPE, GENERAL, write_grammar
from asr.engines.vosk.lexicon import VoskLexicon
from asr.lattice import best_path
from purport_base.openfst import OPENFST
from slu.ngram import estimate
from tests.asr import openfst_calls

TABLE = "<eps> unlock the door lock don't clock enable disable table #0 [unk]"
NAMES = TABLE.split()
WORDS = {word: number for number, word in enumerate(NAMES)}
GENERAL_WORDS = general_words(
    Grammar(WORDS, np.arange(len(NAMES), dtype=np.int32), np.full(len(NAMES), 9, np.float32))
)
MODEL = estimate([(["unlock", "the", "door"], 100.0)])


@pytest.fixture
def written(tmp_path, pywrapfst):
    language = DomainLanguage(MODEL, fillers=(("the", "table-clock"), ("unheard",)))
    write_grammar(language, VoskLexicon(WORDS), GENERAL_WORDS, path := tmp_path / "Gr.fst")
    return path


def test_openfst_finds_each_sentence_at_its_cost(written):
    def best(text):
        return OPENFST.call(openfst_calls.best_path, written, [WORDS[w] for w in text.split()])

    own = -MODEL.score(["unlock", "the", "door"])
    assert best("unlock the door") == (["unlock", "the", "door"], pytest.approx(own, abs=1e-4))
    assert best("lock the door") == (
        [f"{GENERAL}lock", "the", "door"],
        pytest.approx(own + 6, abs=1e-4),
    )
    words, cost = best("don't unlock the door")
    assert words == [f"{GENERAL}don't", "unlock", "the", "door"]
    assert cost == pytest.approx(ESCAPE + 9 - MODEL.log_probs["unlock",], abs=0.1)
    assert best("the table clock unlock the door") == (
        [f"{GENERAL}the", f"{GENERAL}table-clock", "<more>", "unlock", "the", "door"],
        pytest.approx(cost - 9 + 5, abs=1e-4),
    )


@pytest.mark.parametrize("kind", ["vector", "const"])
def test_the_unigrams_are_read_from_each_type_of_fst(written, kind):
    OPENFST.call(openfst_calls.convert, written, kind, WORDS)
    found = read_grammar(written)
    assert found.words == WORDS
    assert set(GENERAL_WORDS) <= set(general_words(found))
    written.write_bytes(written.read_bytes()[:500])
    with pytest.raises((ValueError, struct.error)):
        read_grammar(written)


def test_the_unigrams_of_a_real_model_sum_to_one(korean_model):
    found = read_grammar(korean_model / "graph/Gr.fst")
    assert np.exp(-found.costs).sum() == pytest.approx(1, abs=0.01)
    assert {"의", "는", "을"} < {one.word for one in general_words(found)[:20]}


def test_a_model_without_unigrams_offers_its_words_evenly():
    found = general_words(Grammar(WORDS))
    assert {one.word for one in found} == set(NAMES) - {"<eps>", "#0"}
    assert all(math.isfinite(one.cost) for one in found)


@pytest.mark.parametrize(
    ("word", "first"), [("unlock", "lock"), ("lock", "unlock"), ("enable", "disable")]
)
def test_a_word_with_another_prefix_is_a_rival(word, first):
    assert Rivals(GENERAL_WORDS).of(word)[0].word == first


def alternatives(*listed):
    def timed(text):
        words = text.replace("+", GENERAL).split()
        return [{"word": word, "start": n, "end": n + 1} for n, word in enumerate(words)]

    return [read_alternative({"result": timed(text), "confidence": n}) for text, n in listed]


def readings(found):
    return [" ".join(best_path(lattice).words) for lattice in (found.lattice, found.open)]


@pytest.mark.parametrize(
    ("output", "in_domain", "heard"),
    [
        ("+Do +not turn <more> on", "<unk> turn on", "do not turn on"),
        ("+turn on +wi +fi", "turn on wi-fi", "turn on wi-fi"),
        ("+[unk] +so on", "<unk> on", "<unk> so on"),
        ("+please turn on", "please turn on", "please turn on"),
        ("buy +oat +milk", "buy oat milk", "buy oat milk"),
        ("+불 +을 +켜", "불을 <unk>", "불을 켜"),
    ],
)
def test_a_general_word_is_unknown_to_the_domain_but_for_a_wildcard(output, in_domain, heard):
    model = estimate([(text.split(), 9.0) for text in ("turn on wi-fi", "buy <unk>", "불을")])
    found = DomainReader(DomainLanguage(model, fillers=(("please",),))).of_mixed_pass(
        alternatives((output, 0))
    )
    assert readings(found) == [in_domain, heard]


def test_the_open_lattice_has_words_for_symbols():
    language = DomainLanguage(estimate([(["on|B-state"], 9.0)]), lambda s: s.partition("|")[0])
    found = DomainReader(language).of_mixed_pass(alternatives(("+not on|B-state", 0)))
    assert readings(found) == ["<unk> on|B-state", "not on"]


@pytest.mark.parametrize(("lead", "heard"), [(1, "unlock the door"), (20, "unlock the drawer")])
def test_a_general_pass_gives_the_domain_its_due(lead, heard):
    listed = alternatives(("unlock the drawer", lead), ("unlock the door", 0))
    assert readings(DomainReader(DomainLanguage(MODEL)).of_general_pass(listed))[1] == heard
