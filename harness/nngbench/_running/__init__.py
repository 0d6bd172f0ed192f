"""From a suite to finished runs: planning, workers and the result cache."""
