"""Check a folder of results: its files against each other, and its runs against new ones."""
