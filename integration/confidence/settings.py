"""What `tune` learns: each decoder's weights, calibration and thresholds, by kind of input."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from integration.confidence.calibration import BIAS, Calibrator
from integration.decoders import UNTUNED_DEFAULT, Weights, system_named

TEXT = "text"
LATTICE = "lattice"
LEVELS = ("word", "concept", "intent", "utterance", "verification")
# The median on right commands. With other sources it was 0.
_USUAL_MISMATCH = {"pocketsphinx": 0.5}


@dataclass(frozen=True)
class DecoderSettings:
    """`calibrators` has an entry for each of `LEVELS` that the dev data had references for.

    `refusals` are the sentences that the dev data said to refuse.
    """

    weights: Weights
    calibrators: Mapping[str, Calibrator] = field(default_factory=dict)
    concept_threshold: float = 0.5
    utterance_threshold: float = 0.5
    refusals: tuple[str, ...] = ()

    @classmethod
    def untuned(cls, decoder: str) -> "DecoderSettings":
        return cls(system_named(decoder).weights)

    @property
    def calibrated(self) -> bool:
        return "utterance" in self.calibrators

    def calibrator(self, level: str) -> Calibrator:
        return self.calibrators.get(level) or Calibrator()


@dataclass(frozen=True)
class Tuning:
    """The settings for one source: an engine, lattices made elsewhere, or text.

    `refusals` are those of the whole model. They are stored with the decoders that learned them.
    """

    default: str = UNTUNED_DEFAULT
    decoders: Mapping[str, DecoderSettings] = field(default_factory=dict)
    refusals: tuple[str, ...] = ()

    def settings(self, decoder: str) -> DecoderSettings:
        own = self.decoders.get(decoder) or DecoderSettings.untuned(decoder)
        return replace(own, refusals=self.refusals) if self.refusals else own

    def without_refusals(self, sentences: Container[str]) -> "Tuning":
        decoders = {
            name: replace(of, refusals=tuple(one for one in of.refusals if one not in sentences))
            for name, of in self.decoders.items()
        }
        return Tuning(self.default, decoders)

    def to_json(self) -> dict[str, Any]:
        return {
            "default": self.default,
            "decoders": {
                name: {
                    "weights": settings.weights,
                    "calibrators": {k: c.weights for k, c in settings.calibrators.items()},
                    "concept_threshold": settings.concept_threshold,
                    "utterance_threshold": settings.utterance_threshold,
                    "refusals": settings.refusals,
                }
                for name, settings in self.decoders.items()
            },
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], source: str = TEXT) -> "Tuning":
        decoders = {
            name: DecoderSettings(
                _numbers(entry["weights"]),
                {k: _calibrator(_numbers(w), source) for k, w in entry["calibrators"].items()},
                float(entry["concept_threshold"]),
                float(entry["utterance_threshold"]),
                tuple(entry.get("refusals", ())),
            )
            for name, entry in stored["decoders"].items()
        }
        return cls(stored["default"], decoders)


def _calibrator(weights: dict[str, float], source: str) -> Calibrator:
    """Formats 1 to 3 had the signal `mismatch`. Its part in a usual command joins the bias."""
    usual = _USUAL_MISMATCH.get(source.partition(":")[0], 0.0)
    if shift := usual * weights.pop("mismatch", 0.0):
        weights[BIAS] = weights.get(BIAS, 0.0) + shift
    return Calibrator(weights)


def _numbers(stored: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(value) for name, value in stored.items()}
