import argparse
import json
import re
from functools import partial
from pathlib import Path

from integration.confidence.rivals import HYPOTHESES
from purport_base.atomic import write_text
from purport_base.errors import PurportError
from purport_base.progress import SILENT
from recipes.runner import Options
from recipes.verifier import corpora, hypotheses, recordings
from recipes.verifier.material import Material
from recipes.verifier.templates import fit_rewording, fit_templates
from slu.verification.examples import EXAMPLES
from slu.verification.templates import TEMPLATES
from slu.verification.weights import SHIPPED, VerifierWeights, scorer_kind


def fit_verifier(data: Path, options: Options) -> VerifierWeights:
    material = Material(data, options, SILENT)
    usage, topics = material.usage(), material.topics
    draws = list(corpora.draws(topics))
    parts = material.spread("Training on examples", partial(corpora.of_draw, topics=topics), draws)
    tried = [one for part in parts for one in part]
    scorers = {}
    for has_encoder in (False, True):
        own = [one for one in tried if one.draw.has_encoder == has_encoder]
        scorers[scorer_kind(EXAMPLES, has_encoder)] = corpora.fit_examples(own, usage)
        scorers[scorer_kind(TEMPLATES, has_encoder)] = fit_templates(
            material.sentences, usage, has_encoder
        )
    weights = VerifierWeights(scorers, usage(""), fit_rewording(material.sentences))
    domains = [*recordings.speech_sets(data, options), *recordings.spoken_wordings(topics, options)]
    jobs = [(domain, engine) for engine in recordings.ENGINES for domain in domains]
    heard = material.spread(
        "Recognising", partial(hypotheses.of_domain, weights, options.cache), jobs
    )
    scorers[HYPOTHESES] = hypotheses.fit_hypotheses([p for of in heard for p in of], weights.usage)
    return weights


def as_text(weights: VerifierWeights) -> str:
    """Write a line for each input and word, so that a refit shows what it changed."""
    text = json.dumps(weights.to_json(), indent=0, separators=(",", ":"))
    return re.sub(r"\[[^][]*\]", lambda row: row[0].replace("\n", ""), text) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser("python -m recipes.verifier", description="Fit the verifier.")
    parser.add_argument("data", type=Path, help="the folder of the corpora")
    parser.add_argument("out", type=Path, help="a folder for the cache and the weights")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes to work in")
    given = parser.parse_args()
    try:
        weights = fit_verifier(given.data.absolute(), Options(given.out, jobs=given.jobs))
        write_text(path := given.out / SHIPPED.name, as_text(weights))
    except PurportError as error:
        parser.exit(1, f"error: {error}\n")
    print(f"The weights are in {path}. To ship them, copy that to {SHIPPED}.")


if __name__ == "__main__":
    main()
