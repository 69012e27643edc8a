"""The largest input that manyflow accepts. docs/limits.md lists these for users."""

MAX_NODES = 20_000_000
MAX_EDGES = 200_000_000
MAX_COMMODITIES = 200_000_000


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise ValueError(f"{count:,} {what} are more than the limit of {limit:,}")
