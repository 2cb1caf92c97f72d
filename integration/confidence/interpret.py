"""From a decoder's search to an `Interpretation`: calibrate, then accept or reject."""

from collections.abc import Iterable
from dataclasses import replace

from integration.confidence.calibration import Calibrator, Signals, probability
from integration.confidence.constants import EVEN, MISMATCH_SLOPE
from integration.confidence.settings import DecoderSettings
from integration.confidence.signals import BARE, Assessment
from integration.decoders import Candidate, DecodingContext, system_named
from integration.results import (
    INVALID_VALUE,
    LOW_CONFIDENCE,
    NO_SPEECH,
    OUT_OF_DOMAIN,
    Alternative,
    Intent,
    Interpretation,
)
from slu.corpus.example import NESTING, Concept, leaves

_ALTERNATIVES = 4


def interpret(
    key: str,
    decoding: DecodingContext,
    decoder: str,
    settings: DecoderSettings,
    threshold: float | None = None,
) -> Interpretation:
    """Decode one utterance. `threshold` replaces the stored ones, and 0 accepts everything."""
    entry = system_named(decoder)
    search = entry.search(decoding, settings.weights)
    scorer = ConfidenceScorer(Assessment(decoding, search, entry.baseline), settings, threshold)
    return replace(scorer.interpretation(key, decoder), proved_best=search.proved_best)


def _explained(assessment: Assessment, settings: DecoderSettings) -> float:
    """Only dev data with things to refuse can change verification's own probability.

    It may raise that only for a sentence on the graph, where the doubt is the recogniser's.
    """
    if " ".join(assessment.best.words) in settings.refusals:
        return 0.0
    explained = assessment.verdict.explained
    if not (calibrator := settings.calibrators.get("verification")) or not explained:
        return explained
    fitted = calibrator(assessment.verification())
    return fitted if assessment.best.reading else min(fitted, explained)


class ConfidenceScorer:
    """Turns the signals of one search into probabilities and decisions."""

    def __init__(
        self, assessment: Assessment, settings: DecoderSettings, threshold: float | None = None
    ) -> None:
        self._assessment = assessment
        self._settings = settings
        self._threshold = threshold
        mismatch = assessment.mismatch
        self._foreign = mismatch > 1.0
        # Calibration sees speech of the domain only, so it cannot know of this doubt.
        self._in_domain = probability(MISMATCH_SLOPE * (1.0 - mismatch)) if self._foreign else 1.0
        self._explained = _explained(assessment, settings)
        self._in_domain *= self._explained

    def interpretation(self, key: str, decoder: str) -> Interpretation:
        best, schema = self._assessment.best, self._assessment.schema
        calibrated = self._settings.calibrated
        if not best.words and not best.concepts:
            reason = None if self._threshold == 0 else NO_SPEECH
            return Interpretation(
                key, "", decoder, not reason, reason, 0.0, None, (), (), (), calibrated
            )
        intent, concepts = self.intent(best), self.concepts(best)
        confidence = self._utterance_confidence()
        # The whole cannot be likelier than a part of it.
        parts = [part.confidence for part in (*concepts, intent) if part]
        confidence = min([confidence * self._in_domain, *parts])
        reason, unexplained = None, self._assessment.verdict.unexplained
        if not self._passes(confidence, self._settings.utterance_threshold):
            unreadable = any(schema.is_unreadable(*leaf) for leaf in leaves(concepts))
            doubt = INVALID_VALUE if unreadable else LOW_CONFIDENCE
            # The words that a typed slot cannot read are unexplained too, and that is the cause.
            read = {word for _, leaf in leaves(concepts) for word in leaf.text.split()}
            stray = self._explained < EVEN and not (unreadable and read.issuperset(unexplained))
            reason = OUT_OF_DOMAIN if self._foreign or stray else doubt
        words = self._assessment.words(best)
        if calibrator := self._settings.calibrators.get("word"):
            words = tuple(
                replace(word, confidence=calibrator(self._assessment.word(position)))
                for position, word in enumerate(words)
            )
        alternatives = tuple(self._alternatives(confidence))
        return Interpretation(
            key,
            " ".join(best.words),
            decoder,
            not reason,
            reason,
            confidence,
            intent,
            concepts,
            words,
            alternatives,
            calibrated,
            missing=schema.frame(best.intent).missing(concepts),
            unexplained=unexplained,
        )

    def utterance_signals(self) -> Signals:
        best = self._assessment.best
        intent = self.intent(best)
        least = min((leaf.confidence for _, leaf in leaves(self.concepts(best))), default=1.0)
        parts = (least, intent.confidence if intent else 1.0)
        # Verification's doubt is applied to the whole, and must not come in through the parts too.
        return self._assessment.utterance(*(min(1.0, p / (self._explained or 1.0)) for p in parts))

    def intent(self, candidate: Candidate) -> Intent | None:
        if candidate.intent is None:
            return None
        confidence = self._settings.calibrator("intent")(self._assessment.intent(candidate))
        return Intent(candidate.intent, confidence * self._in_domain)

    def concepts(self, candidate: Candidate) -> tuple[Concept, ...]:
        words = self._assessment.words(candidate)

        def scored(concept: Concept, parent: str) -> Concept:
            name = parent + concept.name
            children = tuple(scored(child, name + NESTING) for child in concept.children)
            if children:
                confidence = min(child.confidence for child in children)
            elif self._assessment.schema.is_unreadable(name, concept):
                confidence = 0.0
            else:
                signals = self._assessment.concept(candidate, name, concept)
                confidence = self._settings.calibrator("concept")(signals) * self._in_domain
            spoken = words[slice(*concept.span)] if concept.span else ()
            return replace(
                concept,
                start=spoken[0].start if spoken else None,
                end=spoken[-1].end if spoken else None,
                confidence=confidence,
                accepted=self._passes(confidence, self._settings.concept_threshold),
                children=children,
            )

        found = (*candidate.concepts, *self._assessment.fixed_slots(candidate))
        return tuple(scored(concept, "") for concept in found)

    def _utterance_confidence(self) -> float:
        """Calibration leans on the least sure concept, so it takes a frame with none for certain.

        It may raise such a frame only if that is well-formed, and the dev data had others like it.
        """
        signals, calibrator = self.utterance_signals(), self._settings.calibrator("utterance")
        if BARE in signals and (signals["faults"] or BARE not in calibrator.weights):
            return min(calibrator(signals), Calibrator()(signals))
        return calibrator(signals)

    def _passes(self, confidence: float, stored: float) -> bool:
        threshold = stored if self._threshold is None else self._threshold
        # A tuned threshold can be very low, where the dev data held nothing to refuse.
        barred = self._foreign or (self._threshold is None and self._explained < EVEN)
        return threshold == 0 or (confidence >= threshold and not barred)

    def _alternatives(self, winner: float) -> Iterable[Alternative]:
        """Rival meanings keep their odds against the winner, within the probability it leaves."""
        (_, best_share), *rivals = self._assessment.meanings
        rest = sum(share for _, share in rivals)
        scale = min(winner / best_share, (1 - winner) / rest) if rest else 0.0
        for candidate, share in rivals[:_ALTERNATIVES]:
            text = " ".join(candidate.words)
            yield Alternative(text, share * scale, self.intent(candidate), self.concepts(candidate))
