"""Conformance checks for learners and datasets."""
