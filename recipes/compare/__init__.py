"""Recipes that set taggers, aligners or passes side by side on the corpus of any other recipe."""

from recipes.compare.aligners import AlignerStudy
from recipes.compare.curves import CurveStudy
from recipes.compare.passes import PassStudy
from recipes.compare.study import Study, run_study
from recipes.compare.taggers import TaggerStudy

__all__ = ["STUDIES", "run_study"]

STUDIES: dict[str, type[Study]] = {
    "compare": TaggerStudy,
    "compare-aligners": AlignerStudy,
    "compare-curves": CurveStudy,
    "compare-passes": PassStudy,
}
