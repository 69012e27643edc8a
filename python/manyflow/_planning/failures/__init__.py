"""What the failure of each link, node or group does to a result."""

from .assess import OBJECTIVES, Study
from .checkpoint import Checkpoint
from .result import Failure, Failures
from .run import assess_all, failures, study_failures

__all__ = [
    "OBJECTIVES",
    "Checkpoint",
    "Failure",
    "Failures",
    "Study",
    "assess_all",
    "failures",
    "study_failures",
]
