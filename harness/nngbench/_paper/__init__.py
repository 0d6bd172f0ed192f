"""The reproduction of Mason, Tripathy and Nowak (2019), as ordinary suites."""
