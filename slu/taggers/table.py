"""Concept taggers by name."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

from purport_base.errors import UsageError
from slu.corpus.options import TrainingOptions, check_choice
from slu.taggers import categories
from slu.taggers.categories import Categories, Categorised
from slu.taggers.protocol import Tagger, TaggerData, TrainableTagger

# Each tagger's module and class. A module is imported when its tagger is first used.
TAGGERS = {
    "crf": "window.loglinear:CrfTagger",
    "crf-margin": "window.margin:MarginCrfTagger",
    "maxent": "window.loglinear:MaxEntTagger",
    "maxent-left": "window.loglinear:LeftMaxEntTagger",
    "svm": "window.svm:SvmTagger",
    "ngram": "generative.ngram:NGramTagger",
    "fst": "generative.fst:FstTagger",
    "dbn": "generative.dbn:DbnTagger",
    "smt": "generative.smt:SmtTagger",
    "templates": "generative.templates:TemplateTagger",
    "alignment-templates": "generative.alignment_templates:AlignmentTemplateTagger",
    "hmm-cfg": "markov.composite:HmmCfgTagger",
    "chronus": "markov.chronus:ChronusTagger",
    "hvs": "markov.hvs:HvsTagger",
    "fertility": "markov.fertility:FertilityTagger",
    "rover": "combined.rover:RoverTagger",
    "rerank": "combined.rerank:RerankTagger",
}
# How many members each combination takes, at least and at most.
COMBINATIONS = {"rover": (2, len(TAGGERS)), "rerank": (1, 1)}
# These read categories unless the options say otherwise.
_USUALLY_CATEGORISED = ("dbn", "smt", "templates", "alignment-templates", "chronus", "hvs")
# These apply categories themselves, have grammars instead, or leave that to their members.
_NEVER_WRAPPED = ("fst", "hmm-cfg", "fertility", *COMBINATIONS)


def parse_tagger(spec: str) -> tuple[str, list[str]]:
    """Split `rover:crf+svm` into the tagger's name and its members, and check them."""
    name, colon, listed = spec.partition(":")
    check_choice("tagger", name, TAGGERS)
    members = listed.split("+") if colon else []
    if members and name not in COMBINATIONS:
        raise UsageError(f"the tagger '{name}' has no members. Leave out ':{listed}'.")
    for member in members:
        check_choice("single tagger", member, [n for n in TAGGERS if n not in COMBINATIONS])
    least, most = COMBINATIONS.get(name, (0, 0))
    if members and not least <= len(set(members)) == len(members) <= most:
        wanted = (
            "one tagger, as in rerank:crf"
            if most == 1
            else "different taggers, as in rover:crf+svm"
        )
        raise UsageError(f"'{spec}' cannot be built. {name} takes {wanted}.")
    return name, members


def learns_from_dev(spec: str | None, options: TrainingOptions) -> bool:
    """Tell whether dev sentences would change the trained model. No default tagger uses them."""
    tuned = spec is not None and parse_tagger(spec)[0] in ("smt", *COMBINATIONS)
    return tuned or options.values == "best"


def tagger_class(spec: str) -> type[TrainableTagger]:
    module, name = TAGGERS[parse_tagger(spec)[0]].split(":")
    found: type[TrainableTagger] = getattr(import_module(f"slu.taggers.{module}"), name)
    return found


def fit_tagger(spec: str, data: TaggerData) -> Tagger:
    """Train a tagger, behind categories if the options or its own habit ask for them."""
    name, members = parse_tagger(spec)
    data = replace(data, members=members)
    if not _reads_categories(name, data.options.categories):
        return tagger_class(name).fit(data)
    classes = Categories.fit(data)
    data = replace(data, options=replace(data.options, encoder=None))  # it cannot read classes
    return Categorised(classes, tagger_class(name).fit(classes.applied(data)))


def _reads_categories(name: str, asked: bool | None) -> bool:
    return name not in _NEVER_WRAPPED and (name in _USUALLY_CATEGORISED if asked is None else asked)


def load_tagger(spec: str, folder: Path) -> Tagger:
    tagger = tagger_class(spec).load(folder)
    path = folder / categories.FILE
    return Categorised(Categories.load(path), tagger) if path.exists() else tagger
