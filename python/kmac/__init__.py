"""Finds the k candidate products that together reach the most customers.

A candidate reaches a customer when it meets their limits, and no product on the market that also does is at least as
good for them in every attribute and better in one.

    lineup = kmac.solve(products, customers, candidates, k=3, minimize="price", at_least="data")
    lineup.reach
    lineup.selected.to_pandas()

A table is a path, or a frame of pandas, polars, pyarrow or DuckDB. With `coordinator=`, a call runs on a cluster.
"""

import pkgutil

from ._answers import Comparison, Influence, Lineup, Skyline, Standing, Verdict
from ._client import Client, Job
from ._errors import ClusterError, InputError, Interrupted, KmacError, KmacWarning, UsageError
from ._native import VERSION
from ._progress import Progress
from ._questions import compare, design, evaluate, explain, influence, influence_sets, skyline, solve
from ._records import Record
from ._rows import (
    Best,
    Breakdown,
    BuyersFrom,
    Competitor,
    Defeat,
    Estimate,
    Frequency,
    InfluenceSet,
    Item,
    JobStatus,
    Launch,
    Objective,
    Outcome,
    OwnProduct,
    Pick,
    Replacement,
    Retirement,
    Score,
    Segment,
    Taken,
    Validation,
    Worker,
)
from ._table import Table

# protoc writes the gRPC modules as kmac.v1, wherever their user keeps them. This package must not hide them.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = VERSION

__all__ = [
    "Best",
    "Breakdown",
    "BuyersFrom",
    "Client",
    "ClusterError",
    "Comparison",
    "Competitor",
    "Defeat",
    "Estimate",
    "Frequency",
    "Influence",
    "InfluenceSet",
    "InputError",
    "Interrupted",
    "Item",
    "Job",
    "JobStatus",
    "KmacError",
    "KmacWarning",
    "Launch",
    "Lineup",
    "Objective",
    "Outcome",
    "OwnProduct",
    "Pick",
    "Progress",
    "Record",
    "Replacement",
    "Retirement",
    "Score",
    "Segment",
    "Skyline",
    "Standing",
    "Table",
    "Taken",
    "UsageError",
    "Validation",
    "Verdict",
    "Worker",
    "compare",
    "design",
    "evaluate",
    "explain",
    "influence",
    "influence_sets",
    "skyline",
    "solve",
]

# Tracebacks, help and pickles then use the public names.
for _name in __all__:
    globals()[_name].__module__ = __name__
