"""What the failure of each link does to a result: the work behind `manyflow failures`."""

from .assess import OBJECTIVES, Failure, Study
from .checkpoint import Checkpoint
from .run import assess_all, dask_client, links_of

__all__ = ["OBJECTIVES", "Checkpoint", "Failure", "Study", "assess_all", "dask_client", "links_of"]
