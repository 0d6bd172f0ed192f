"""Triage at a fixed confidence."""

import nngbench


class Certifier(nngbench.Learner):
    """The part of triage that queries until its answer is certain."""
