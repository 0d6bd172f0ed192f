"""What a verification found."""

from dataclasses import dataclass, field


@dataclass
class Findings:
    differences: list[str] = field(default_factory=list)
    """Each one fails the verification."""
    notes: list[str] = field(default_factory=list)
    """Changes in versions or source, and drift within a learner's tolerance."""
    unconfirmed: dict[str, str] = field(default_factory=dict)
    """Learners that have changed since, so that nothing can check their runs, with the story."""
    recomputed: int = 0
    runs: int = 0

    def absorb(self, other: "Findings", place: str) -> None:
        self.differences += [f"{place}: {text}" for text in other.differences]
        self.notes += [text for text in other.notes if text not in self.notes]
        self.unconfirmed |= other.unconfirmed
        self.recomputed += other.recomputed
        self.runs += other.runs
