"""What the checks of an answer allow, and how they refuse."""

import numpy as np

from .._support.errors import VerificationError

#: The relative error allowed in capacities, amounts, the value and the bound.
ACCURACY = 1e-9
#: The overload allowed where all demand must be routed, since it may fit exactly.
EXACT_FIT = 1e-6


def require(holds: bool | np.bool_, message: str) -> None:
    if not holds:
        raise VerificationError(message)
