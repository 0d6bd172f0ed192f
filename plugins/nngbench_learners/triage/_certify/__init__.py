"""Triage at a fixed confidence. docs/certify.md gives the method and its proof."""

from nngbench_learners.triage._certify._certifier import Certifier

__all__ = ["Certifier"]
