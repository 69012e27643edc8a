"""Reading networks and demands from files, and writing them.

`recognise` names a file's format. That format's reader returns a `Network`, mostly by way of the
rows and columns of `_tabular`. `reading` opens the files and builds the `Problem`.
"""

from .omx import write_omx
from .reading import read
from .writers.flows import write_tntp_flows

__all__ = ["read", "write_omx", "write_tntp_flows"]
