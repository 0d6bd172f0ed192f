"""The user's own triplet judgments."""

import nngbench
from nngbench_datasets import _limits
from nngbench_datasets._reading import FileDataset, Format, Ids, Invalid, Reading
from nngbench_datasets._votes import crowd_instance, tally


class Triplets(FileDataset):
    """Your judgments of which of two items is nearer to a third, queried as Zappos is."""

    name = "triplets"

    format: Format | None = None
    columns: str | None = None
    ids: Ids = "auto"
    invalid: Invalid = "refuse"

    def read(self) -> nngbench.Instance:
        from nngbench_datasets._files.formats import read_one
        from nngbench_datasets._layouts.triplet_rows import read_judgments

        reading = Reading(self, _limits.MOST_ROWS, ("triplets", "responses"))
        judged = read_judgments(
            read_one(reading), self.format, self.columns, self.ids, self.invalid
        )
        n = len(judged.labels)
        votes = tally(n, judged.triplets, judged.counts)
        return crowd_instance(n, votes, judged.labels, reading.facts, reading.warnings)
