"""The names of the rates that are scored, and how each one reads."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Metric:
    """`better` is -1 for an error rate, 1 for an accuracy, and 0 where neither way is better.

    A `binomial` rate counts whole utterances.
    """

    group: str
    label: str
    better: int
    binomial: bool = False


_FRAMES, _CONCEPTS, _SPANS = "Utterances", "Concepts", "Slot spans"
_WORDS, _REJECTION = "Words", "After rejection"

# The keys are fields of `Scores`, in the order of the report.
METRICS = {
    "frame_accuracy": Metric(_FRAMES, "Exact frame accuracy", 1, True),
    "acceptance_rate": Metric(_FRAMES, "Acceptance (extra slots allowed)", 1, True),
    "intent_accuracy": Metric(_FRAMES, "Intent accuracy", 1, True),
    "sentence_error_rate": Metric(_FRAMES, "Sentence error rate", -1, True),
    "concept_error_rate": Metric(_CONCEPTS, "Concept error rate", -1),
    "concept_name_error_rate": Metric(_CONCEPTS, "Concept error rate, names only", -1),
    "attribute_error_rate": Metric(_CONCEPTS, "Attribute error rate", -1),
    "concept_precision": Metric(_CONCEPTS, "Concept precision", 1),
    "concept_recall": Metric(_CONCEPTS, "Concept recall", 1),
    "concept_f": Metric(_CONCEPTS, "Concept F", 1),
    "span_f": Metric(_SPANS, "Exact-span F", 1),
    "propagated_slot_f": Metric(_SPANS, "Slot F by tag propagation", 1),
    "word_slot_error_rate": Metric(_SPANS, "Word-based slot error rate", -1),
    "word_error_rate": Metric(_WORDS, "Word error rate", -1),
    "graph_error_rate": Metric(_WORDS, "Graph error rate", -1),
    "accepted_share": Metric(_REJECTION, "Utterances accepted", 0, True),
    "false_accept_rate": Metric(_REJECTION, "False accepts, of what must be refused", -1, True),
    "false_reject_rate": Metric(_REJECTION, "False rejects, of the commands", -1, True),
    "false_rejection_rate": Metric(_REJECTION, "Exact frames rejected", -1, True),
    "accepted_frame_accuracy": Metric(_REJECTION, "Accepted and exact, of all", 1, True),
    "accepted_frame_precision": Metric(_REJECTION, "Exact, of those accepted", 1, True),
    "accepted_acceptance_rate": Metric(_REJECTION, "Acceptance after rejection", 1, True),
    "accepted_concept_precision": Metric(_REJECTION, "Precision of accepted concepts", 1),
    "accepted_concept_recall": Metric(_REJECTION, "Recall of accepted concepts", 1),
    "accepted_concept_f": Metric(_REJECTION, "F of accepted concepts", 1),
}
