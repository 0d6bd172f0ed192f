"""All of the harness that decides a run's result. Its source is a part of every cache key."""
