"""The command line. `app` holds the options; each command imports its work when it runs."""
