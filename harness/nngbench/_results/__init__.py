"""From finished runs to a folder of results, and back."""
