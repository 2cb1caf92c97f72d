"""Real speech, in domains that have its sentence or only nearly do.

The costs of general words were chosen on the other half of the clips.
"""

import random

import pytest

import purport
from asr.audio import read_audio
from asr.lattice import n_best
from tests.asr.korean import domain_of, read_clips

pytestmark = pytest.mark.slow

CHANGES = {
    "the sentence": lambda word, others: [word],
    "a word less": lambda word, others: [],
    "another word": lambda word, others: others[:1],
}


@pytest.fixture(scope="module")
def counts(shared, korean_model, tmp_path_factory):
    """For each kind of domain: how many clips are heard as its sentence, and how many accepted."""
    clips, chance, found = read_clips(shared)[1::2], random.Random(0), {}
    vocabulary = sorted({word for _, words in clips for word in words})
    for name, change in CHANGES.items():
        sentences = []
        for _, words in clips:
            at = chance.randrange(len(words))
            others = [word for word in chance.sample(vocabulary, 9) if word not in words]
            sentences.append([*words[:at], *change(words[at], others), *words[at + 1 :]])
        domain = domain_of(tmp_path_factory.mktemp("domain"), sentences)
        heard = accepted = 0
        with purport.train(domain, asr=f"vosk:{korean_model}") as model:
            for n, ((path, _), sentence) in enumerate(zip(clips, sentences, strict=True)):
                lattice = model._pipeline().engine().recognise(read_audio(path)).open
                assert lattice.timed
                heard += [*n_best(lattice, 1)[0].words] == sentence
                result = model.understand(path)
                wanted = name != "the sentence" or result.intent.name == f"question{n}"
                accepted += result.accepted and wanted
        found[name] = heard, accepted
    return found


def test_a_domains_sentence_is_heard_and_accepted_only_if_it_was_said(counts):
    print(f"of 17 clips, (heard as the domain's sentence, accepted): {counts}")
    assert min(counts["the sentence"]) >= 12
    assert max(counts["a word less"]) <= 3
    assert max(counts["another word"]) <= 1
