"""The triage learners. docs/triage.md gives the method."""

from nngbench_learners.triage._learner import Triage, TriageEuclid

__all__ = ["Triage", "TriageEuclid"]
