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
    Objective.ECMP: Meaning(
        "Equal-cost multipath",
        "the highest ratio of load to capacity, under equal splits on shortest paths",
        f"the most that {_UNIT} takes off the link's own ratio",
    ),
    Objective.EQUILIBRIUM: Meaning(
        "Traffic equilibrium",
        "Beckmann's sum, which is least when nobody gains by changing route",
        f"what {_UNIT} takes off that sum; the total travel time may even rise",
    ),
    Objective.MIN_DELAY: Meaning(
        "Least delay", "the sum of load times time", f"the most delay that {_UNIT} saves"
    ),
    Objective.MAX_MIN_FAIR: Meaning(
        "Max-min fair flow",
        "the least amount routed, over its weight",
        f"the most that {_UNIT} adds to the shares that the link holds down",
    ),
    Objective.PROPORTIONAL_FAIR: Meaning(
        "Proportionally fair flow",
        "the geometric mean of the amounts routed, by weight",
        f"the most that {_UNIT} adds to the sum of weight times log(amount)",
    ),
}
