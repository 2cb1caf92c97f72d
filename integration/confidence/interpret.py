"""From a decoder's search to an `Interpretation`: calibrate, then accept or reject."""

from collections.abc import Iterable
from dataclasses import replace

from integration.confidence.calibration import Calibrator, Signals
from integration.confidence.constants import EVEN, RULED_OUT, WORTH_ASKING
from integration.confidence.settings import DecoderSettings
from integration.confidence.signals import BARE, Assessment
from integration.confidence.taught import is_taught_refusal
from integration.confidence.verification import is_heard, unexplained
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
from slu.domain.graph.domain_graph import is_sayable
from slu.text.tokens import Words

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
    """Dev data with things to refuse adapts the verifier's probability, but lifts no veto."""
    verified = assessment.verified
    if is_taught_refusal(verified, settings.refusals):
        return 0.0
    if not (calibrator := settings.calibrators.get("verification")):
        return verified.explained
    return min(calibrator(assessment.verification()), verified.limit)


class ConfidenceScorer:
    """Turns the signals of one search into probabilities and decisions."""

    def __init__(
        self, assessment: Assessment, settings: DecoderSettings, threshold: float | None = None
    ) -> None:
        self._assessment = assessment
        self._settings = settings
        self._threshold = threshold
        # Calibration sees what passes verification only, so it cannot know of this doubt.
        self._explained = _explained(assessment, settings)

    @property
    def is_barred(self) -> bool:
        """A tuned threshold can be very low, where the dev data held nothing to refuse."""
        return self._threshold is None and self._explained < EVEN

    def interpretation(self, key: str, decoder: str) -> Interpretation:
        best, schema = self._assessment.best, self._assessment.schema
        calibrated = self._settings.calibrated
        heard = " ".join(self._assessment.verified.decoding.evidence.heard[0].words)
        if not best.words and not best.concepts:
            reason = None if self._threshold == 0 else NO_SPEECH
            return Interpretation(
                key, "", decoder, not reason, reason, 0.0, None, (), (), (), calibrated, heard=heard
            )
        intent, concepts = self.intent(best), self.concepts(best)
        confidence = self._utterance_confidence()
        # The whole cannot be likelier than a part of it.
        parts = [part.confidence for part in (*concepts, intent) if part]
        confidence = min([confidence * self._explained, *parts])
        passes = self._passes(confidence, self._settings.utterance_threshold)
        left = self._unexplained() if self._explained < EVEN else ()
        reason = None if passes else self._reason(concepts, left)
        suggestion = None if passes else self._suggestion(confidence)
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
            missing=schema.frame(best.intent).missing(best.concepts if suggestion else concepts),
            unexplained=left,
            heard=heard,
            suggestion=suggestion,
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
        return Intent(candidate.intent, confidence * self._explained)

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
                confidence = self._settings.calibrator("concept")(signals) * self._explained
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

    def _unexplained(self) -> Words:
        verified = self._assessment.verified
        if not self._explained:  # a taught refusal
            return verified.decoding.evidence.heard[0].words
        return () if is_heard(verified) else unexplained(verified)

    def _reason(self, concepts: tuple[Concept, ...], left: Words) -> str:
        schema = self._assessment.schema
        unreadable = any(schema.is_unreadable(*leaf) for leaf in leaves(concepts))
        # The words that a typed slot cannot read are unexplained too, and that is the cause.
        read = {word for _, leaf in leaves(concepts) for word in leaf.text.split()}
        if unreadable and read.issuperset(left):
            return INVALID_VALUE
        is_stray = self._explained < EVEN and (left or not is_heard(self._assessment.verified))
        return OUT_OF_DOMAIN if is_stray else LOW_CONFIDENCE

    def _suggestion(self, confidence: float) -> str | None:
        """Return the meaning in the domain's own words, if it is likely enough to ask about."""
        verified, best = self._assessment.verified, self._assessment.best
        if confidence < WORTH_ASKING or verified.limit <= RULED_OUT:
            return None
        model = verified.decoding.model
        if verifier := model.template_verifier:
            words = verifier.paraphrases.wording(best.reading) if best.reading else best.words
        else:
            words = model.example_verifier.wording(best.intent, best.concepts)
        return " ".join(words) if is_sayable(words) else None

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
        return threshold == 0 or (confidence >= threshold and not self.is_barred)

    def _alternatives(self, winner: float) -> Iterable[Alternative]:
        """Rival meanings keep their odds against the winner, within the probability it leaves."""
        (_, best_share), *rivals = self._assessment.meanings
        rest = sum(share for _, share in rivals)
        scale = min(winner / best_share, (1 - winner) / rest) if rest else 0.0
        for candidate, share in rivals[:_ALTERNATIVES]:
            text = " ".join(candidate.words)
            yield Alternative(text, share * scale, self.intent(candidate), self.concepts(candidate))
