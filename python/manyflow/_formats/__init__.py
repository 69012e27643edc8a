"""Reading networks and demands from files, and writing them.

`source` opens and decodes a file, and `recognise` names its format. That format's reader returns
a `Network`, mostly by way of `Rows` and `Column`, whose errors name the line. `reading` then
applies the user's options and builds the `Problem`.
"""

from .reading import read

__all__ = ["read"]
