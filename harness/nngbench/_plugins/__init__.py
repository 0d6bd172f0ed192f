"""Finding plugins, and turning specs into learners and datasets."""
