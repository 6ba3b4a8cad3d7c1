"""The documented functions behind the commands. `oasprep` exports them."""

from os import PathLike

FilePath = str | PathLike[str]
