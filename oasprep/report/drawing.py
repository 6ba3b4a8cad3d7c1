"""A figure that is yet to be drawn. Matplotlib is only imported where it is."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from oasprep.report.pictures import Picture


@dataclass(frozen=True)
class Drawing:
    """A call that makes a figure. `function` is `module.name` within this folder."""

    function: str
    arguments: tuple[Any, ...]
    name: str
    caption: str

    def picture(self) -> Picture:
        from oasprep.report import plotting

        module, name = self.function.split(".")
        with plotting.styled():
            figure = getattr(import_module(f"oasprep.report.{module}"), name)(*self.arguments)
            return plotting.picture_of(figure, self.name, self.caption)
