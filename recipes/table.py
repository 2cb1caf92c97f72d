"""Recipes by name."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from purport_base.errors import DataError, UsageError
from purport_base.progress import SILENT, Progress
from recipes import (
    an4,
    atis,
    clinc150,
    coffee,
    custom,
    digits,
    dstc2,
    hint3,
    home_assistant,
    massive,
    near_miss,
    snips,
)
from recipes.claims import ClaimStudy
from recipes.compare import STUDIES, run_study
from recipes.compare.study import Study
from recipes.decoding import DecoderStudy
from recipes.runner import Options, Outcome, Plan, run
from recipes.wordings import study as wordings
from slu.corpus.options import check_choice


@dataclass(frozen=True)
class Recipe:
    """`source` says where to get the data. `options` names the special ones that it takes."""

    prepare: Callable[[Path, Options], Plan]
    source: str
    options: tuple[str, ...] = ()


_SPEAKING = ("speak", "voices", "noise", "speak_limit")
RECIPES = {
    "coffee": Recipe(coffee.prepare, coffee.SOURCE),
    "dstc2": Recipe(dstc2.prepare, dstc2.SOURCE),
    "an4": Recipe(an4.prepare, an4.SOURCE),
    "digits": Recipe(digits.prepare, digits.SOURCE),
    "atis": Recipe(atis.prepare, atis.SOURCE, _SPEAKING),
    "snips": Recipe(snips.prepare, snips.SOURCE, _SPEAKING),
    "massive": Recipe(massive.prepare, massive.SOURCE, (*_SPEAKING, "locale")),
    "custom": Recipe(
        custom.prepare, custom.SOURCE, ("domain", "folds", "learning_curve", "inputs", "reading")
    ),
}
# These have one corpus each, and score it in their own way.
_OWN_STUDIES: dict[str, tuple[Recipe, type[Study]]] = {
    "home-assistant": (
        Recipe(home_assistant.prepare, home_assistant.SOURCE),
        home_assistant.HomeAssistantStudy,
    ),
    "clinc150": (Recipe(clinc150.prepare, clinc150.SOURCE), clinc150.ClincStudy),
    "hint3": (Recipe(hint3.prepare, hint3.SOURCE), hint3.Hint3Study),
    "wordings": (Recipe(wordings.prepare, wordings.SOURCE), wordings.WordingStudy),
}
# These take the corpus of any recipe.
_STUDIES: dict[str, type[Study]] = {
    **STUDIES,
    "claims": ClaimStudy,
    "compare-decoders": DecoderStudy,
}
_NEAR_MISS = "near-miss"
_STUDY_OPTIONS = ("corpus", "systems")
_FLAGS = {"systems": "--system", "inputs": "--input", "reading": "the reading and scoring options"}


def run_recipe(
    name: str, data: Path | None, options: Options, progress: Progress = SILENT
) -> Outcome:
    """Take a corpus to a model, scores and a report, redoing only what has changed."""
    check_choice("recipe", name, [*RECIPES, *_OWN_STUDIES, _NEAR_MISS, *_STUDIES])
    if options.sizes and name != "compare-curves":
        raise UsageError(f"the {name} recipe does not take --size. Leave that out.")
    if options.untuned and name not in RECIPES:
        raise UsageError(f"the {name} recipe does not take --untuned. Leave that out.")
    if name == _NEAR_MISS:  # it has sentences of its own, so it can do without a corpus
        _refuse_special(name, (), options)
        prepare = partial(near_miss.prepare, data and data.absolute(), options)
        return run_study(name, near_miss.NearMissStudy, prepare, options, progress)
    if name in _OWN_STUDIES:
        recipe, study = _OWN_STUDIES[name]
        _refuse_special(name, (), options)
        prepare = partial(recipe.prepare, _found(data, recipe.source), options)
        return run_study(name, study, prepare, options, progress)
    corpus = (options.corpus or "custom") if name in _STUDIES else name
    check_choice("corpus", corpus, RECIPES)
    recipe = RECIPES[corpus]
    _refuse_special(corpus, recipe.options + (_STUDY_OPTIONS if name in _STUDIES else ()), options)
    prepare = partial(recipe.prepare, _found(data, recipe.source), options)
    if name in _STUDIES:
        return run_study(name, _STUDIES[name], prepare, options, progress)
    return run(name, prepare, options, progress)


def _found(data: Path | None, source: str) -> Path:
    if data is None:
        raise UsageError(f"name the corpus with --data. {source}")
    if not data.exists():
        raise DataError(f"{data}: no such file or folder. {source}")
    return data.absolute()


def _refuse_special(name: str, taken: Collection[str], options: Options) -> None:
    special = {option for recipe in RECIPES.values() for option in recipe.options}
    defaults = Options(options.out)
    for option in sorted(special.union(_STUDY_OPTIONS).difference(taken)):
        if getattr(options, option) != getattr(defaults, option):
            flag = _FLAGS.get(option, "--" + option.replace("_", "-"))
            raise UsageError(f"the {name} recipe does not take {flag}. Leave that out.")
