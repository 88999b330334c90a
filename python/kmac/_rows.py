"""The parts of results. An amount counts customers or, with `weight_column`, sums their weights."""

from ._records import Record
from ._table import Table


class Item(Record):
    """A product, a customer or a candidate. Unlimited, categories, grades and wishes such as ">=16" are texts."""

    id: str
    attributes: dict[str, float | str | None]


class Replacement(Record):
    """The best allowed candidate to take a pick's place, and the lineup's reach then."""

    id: str
    label: str | None
    reach: float


class Taken(Record):
    """The buyers that a pick takes from one of our products."""

    id: str
    buyers: float


class BuyersFrom(Record):
    """Where a pick's buyers come from."""

    rivals: float
    unserved: float
    own: Table[Taken]


class Pick(Item):
    """A candidate in a lineup.

    Attributes:
        gain: What it adds to the picks before it.
        influence: What it reaches by itself.
        unique: What no other pick reaches.
        new_reach: What it reaches that none of our products does. This and the fields below it need a launch.
    """

    label: str | None
    gain: float
    influence: float
    unique: float
    replacement: Replacement | None
    cost: float | None
    new_reach: float | None
    buyers: float | None
    profit: float | None
    buyers_from: BuyersFrom | None


class Launch(Record):
    """Our buyers and profit without the picks and with them. They are a model, not a forecast."""

    buyers_before: float
    buyers_after: float
    profit_before: float | None
    profit_after: float | None
    new_reach: float


class Objective(Record):
    """What was maximized, its value, and a bound on that of any other lineup."""

    name: str
    value: float
    upper_bound: float | None
    optimal: bool


class OwnProduct(Record):
    """What the launch does to one of our products."""

    id: str
    label: str | None
    buyers_before: float
    buyers_after: float
    profit_change: float | None


class Segment(Record):
    """The result among some of the customers. `influence` has an amount for each pick."""

    name: str
    total_weight: float
    reach: float
    influence: list[float]
    launch: Launch | None


class Breakdown(Record):
    """The result for each value in a column of the customers."""

    column: str
    segments: Table[Segment]


class Retirement(Record):
    """One of our products, and how much more we would earn after the launch if it alone were dropped."""

    id: str
    gain: float


class Best(Record):
    """The lineup that `solve` gives in one scenario, and whether it is proved best."""

    value: float
    selected: list[str]
    optimal: bool


class Outcome(Record):
    """What a lineup achieves in one scenario, in the units of the objective.

    Attributes:
        without: The value with no launch.
        regret: How much more the best lineup there has. Only `compare` gives this and `best`.
    """

    name: str
    value: float
    without: float
    regret: float | None
    best: Best | None


class Frequency(Record):
    """A candidate, and the share of resamples that chose it."""

    id: str
    frequency: float


class Estimate(Record):
    """An amount among the customers in the table, and what to expect of as many new ones, with its interval."""

    in_sample: float
    expected: float
    low: float
    high: float


class Validation(Estimate):
    """The objective's value on new customers, and how sure the picks are.

    Attributes:
        level: How often the interval should hold the truth.
        gain: For buyers and profit, what the launch adds.
    """

    level: float
    picks: Table[Frequency]
    runners_up: Table[Frequency]
    gain: Estimate | None


class Defeat(Item):
    """A product that beats the candidate for a customer. It is better in `closer_in`, and ties in the rest."""

    closer_in: list[str]


class Competitor(Item):
    """A product that beats the candidate for some customers, of whom `alone_for` would be reached without it."""

    beats_for: float
    alone_for: float


class Score(Record):
    """A candidate, how much it reaches and, unless only scores were asked for, the ids of its customers."""

    id: str
    influence: float
    customers: list[str] | None


class InfluenceSet(Score):
    """A candidate, how much it reaches and the ids of its customers."""

    customers: list[str]


class JobStatus(Record):
    """Where a cluster's job stands. Times are in RFC 3339.

    Attributes:
        kind: "solve", "influence" or "scores".
        state: "queued", "running", "selecting", and at last "succeeded", "failed" or "cancelled".
        finished: How many of the `candidates` are searched.
        market: The id of its market.
        waiting_for: What holds it up, such as a worker.
        selection: The step of choosing the lineup, in words. An exact search's begins with "best".
        round: The workers' current pass, in a job that keeps no sets.
        split: How its work is divided among the workers, in words.
    """

    id: str
    kind: str
    state: str
    finished: int
    candidates: int
    created: str | None
    ended: str | None
    market: str
    waiting_for: str | None
    failure: str | None
    method: str | None
    selection: str | None
    round: str | None
    team: str | None
    deadline: str | None
    split: str | None


class Worker(Record):
    """A worker that has joined the coordinator."""

    id: int
    name: str
    version: str
    threads: int
    tasks: int
    finished: int
    draining: bool
    joined: str | None
    level: int
