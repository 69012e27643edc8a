"""Draws the picture in the README: python docs/images/draw.py"""

from pathlib import Path

import manyflow as mf

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[1] / "examples"

problem = mf.read(
    EXAMPLES / "links.csv", EXAMPLES / "demands.csv", positions=EXAMPLES / "positions.csv"
)
ax = mf.max_concurrent_flow(problem).plot()
ax.figure.savefig(HERE / "example.png", dpi=110, bbox_inches="tight")
