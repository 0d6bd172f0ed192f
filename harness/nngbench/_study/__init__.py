"""A learner on the user's own oracle: what `learn` and `Study` are made of."""
