"""What each objective's figures mean, in the words of the terminal, the plots and the report."""

from typing import NamedTuple

from .._model.task import Objective


class Meaning(NamedTuple):
    """What an objective is called, what its value measures, and what a link's worth does."""

    title: str
    value: str
    worth: str


#: Goes with every list of worths, since readers take a worth for the gain from an upgrade.
WORTH_CAVEAT = (
    "Worth holds only at the margin, and may not be unique. An upgrade may gain less, or nothing."
)

_UNIT = "a unit of capacity"
_SAVES = f"the most cost that {_UNIT} saves"

MEANINGS = {
    Objective.CONCURRENT: Meaning(
        "Maximum concurrent flow",
        "the multiple of every demand that fits",
        f"the most that {_UNIT} adds to the value",
    ),
    Objective.MIN_CONGESTION: Meaning(
        "Minimum congestion",
        "the highest ratio of load to capacity",
        f"the most that {_UNIT} takes off the value",
    ),
    Objective.THROUGHPUT: Meaning(
        "Maximum throughput",
        "the total routed, by weight",
        f"the most that {_UNIT} adds to the value",
    ),
    Objective.MIN_COST: Meaning("Minimum cost", "the cost of routing all demand", _SAVES),
    Objective.MIN_COST_CONCURRENT: Meaning(
        "Cheapest maximum concurrent flow",
        "the cost of the largest multiple of the demand that fits",
        f"{_SAVES} on the amounts routed",
    ),
    Objective.MIN_COST_THROUGHPUT: Meaning(
        "Cheapest maximum throughput",
        "the cost of the most flow that fits",
        f"{_SAVES} on the amounts routed",
    ),
    Objective.FEASIBLE: Meaning("Feasible flow", "all demand is routed", "zero: all demand fits"),
    Objective.UNSPLITTABLE: Meaning(
        "Unsplittable flow",
        "the highest ratio of load to capacity, with one path for each commodity",
        f"the most that {_UNIT} takes off the link's own ratio",
    ),
}
