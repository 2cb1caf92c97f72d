"""A measured line, and its row in the Markdown table."""

from dataclasses import dataclass

HEADER = "| Work | Beside | Measured | Peer | Ratio | Target | Met |\n|---|---|--:|--:|--:|---|---|"


@dataclass(frozen=True)
class Line:
    """`ours` and `peer` are in `unit`. Their ratio should be `at_most` or `at_least` a bound."""

    work: str
    beside: str
    ours: float
    peer: float
    unit: str = "s"
    at_most: float | None = None
    at_least: float | None = None

    @property
    def ratio(self) -> float:
        return self.ours / self.peer if self.peer else float("inf")

    def row(self) -> str:
        target, met = "none", ""
        if self.at_most is not None:
            target, met = f"at most {self.at_most:g}", "yes" if self.ratio <= self.at_most else "no"
        elif self.at_least is not None:
            target = f"at least {self.at_least:g}"
            met = "yes" if self.ratio >= self.at_least else "no"
        amounts = (f"{_rounded(amount)} {self.unit}" for amount in (self.ours, self.peer))
        cells = (self.work, self.beside, *amounts, f"{self.ratio:.2f}", target, met)
        return f"| {' | '.join(cells)} |"


def tenfold(what: str, usual: str, seconds: tuple[float, float]) -> Line:
    """Make the line for ten times the input beside its usual size."""
    return Line(f"Ten times {what}", usual, *seconds, at_most=12)


def _rounded(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 100 else f"{amount:.3g}"
