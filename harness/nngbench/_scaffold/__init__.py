"""The package that `nngbench new-plugin` writes."""
