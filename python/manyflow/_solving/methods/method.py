"""What a method is, to the code that chooses and runs it."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping, Set

from ..._model.answer import Answer
from ..._model.task import Objective, Task
from ..options import Settings


@dataclasses.dataclass(frozen=True)
class Method:
    solve: Callable[[Task, Settings], Answer]
    #: Each objective served, with the features honoured for it, as `methods.features` names them.
    serves: Mapping[Objective, Set[str]]
    default_tol: float = 1e-4
