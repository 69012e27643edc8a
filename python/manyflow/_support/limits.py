"""The largest input that manyflow accepts. docs/limits.md lists these for users."""

MAX_NODES = 20_000_000
MAX_EDGES = 200_000_000
MAX_COMMODITIES = 200_000_000
#: Products × edges, or × nodes if those are more.
MAX_PRODUCT_EDGES = 100_000_000
#: The hop limit of a commodity that has none, where others do.
NO_HOP_LIMIT = 2**31 - 1

# The rest are for files. They keep what a hostile file can claim within 4 GB of memory.
MAX_NODE_NUMBER = 10**11 - 1
#: Bytes, after unpacking.
MAX_FILE_SIZE = 512 * 2**20
#: Characters in GML, native SNDlib or a TNTP net file, which Python reads entry by entry.
MAX_CHARACTERS = 128 * 2**20
#: Numbers and names in a table or a line-based format.
MAX_FIELDS = 50_000_000
#: Values in JSON, or cells in a workbook.
MAX_VALUES = 20_000_000
#: Elements in XML, entries in GML, or lines in a format that Python reads line by line.
MAX_ELEMENTS = 5_000_000
MAX_NESTING = 100
#: Commodities that "uniform" and "gravity" demands may make.
MAX_GENERATED_PAIRS = 30_000_000


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise ValueError(f"{count:,} {what} are more than the limit of {limit:,}")
