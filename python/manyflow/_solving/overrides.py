"""For tests and benches: a `kernel`, a `step` or some `tuning`, for the engine's own choice."""

from typing import Any

OVERRIDES: dict[str, Any] = {}
