"""The tagger to train when the user names none."""

from slu.corpus.dataset import Dataset
from slu.corpus.options import TrainingOptions

# Up to this many sentences, hmm-cfg beats crf on the dev sets of ATIS, SNIPS and MASSIVE, with or
# without lists. docs/research/comparison.md has the curves.
FEW_SENTENCES = 200


def default_tagger(dataset: Dataset, options: TrainingOptions) -> tuple[str, str]:
    """Return the tagger's name, and the reason. Where the curves say nothing, it is `crf`."""
    if dataset.generated:
        return "crf", "the data is a domain file"
    examples = [example for example in dataset.examples if example.words]
    if len(examples) > FEW_SENTENCES:
        return "crf", f"the corpus has over {FEW_SENTENCES} sentences"
    concepts = [concept for example in examples for concept in example.concepts]
    if not (concepts and all(concept.span for concept in concepts)):
        return "crf", "the corpus does not mark its slots on the words"
    usual = TrainingOptions()
    if options.encoder:
        return "crf", "it reads the encoder's vectors"
    if options.categories or (options.features, options.sigma) != (usual.features, usual.sigma):
        return "crf", "the options are for it"
    return "hmm-cfg", f"the corpus has at most {FEW_SENTENCES} sentences"
