"""The shipped templates, and users' overrides of them."""

from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2

from solver_adapter.errors import InputError, suggest


def shipped_templates() -> Path:
    """Inside the package in a wheel; beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "templates" if (package / "templates").is_dir() else package.parent / "templates"


def _environment(overrides: Path | None) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader([*([overrides] if overrides else []), shipped_templates()], "utf-8-sig"),
        autoescape=jinja2.select_autoescape(["html.j2"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


@cache
def _shipped_environment() -> jinja2.Environment:
    """Only this one is kept; a user's folder may change between calls."""
    return _environment(None)


def checked_overrides(given: str | PathLike[str] | None) -> Path | None:
    """The folder of a user's templates. One with a misspelt name would be passed over in silence."""
    if given is None:
        return None
    folder = Path(given)
    if not folder.is_dir():
        raise InputError(str(folder), "there is no such folder of templates", "Check the path.")
    known = sorted(path.name for path in shipped_templates().glob("*.j2"))
    for path in folder.glob("*.j2"):
        if path.name not in known:
            raise InputError(str(path), "this overrides no template", suggest(path.name, known))
    return folder.absolute()


def render(name: str, overrides: Path | None = None, /, **context: Any) -> str:
    """Fill the template `name`.j2, from `overrides` if it is there."""
    try:
        environment = _environment(overrides) if overrides else _shipped_environment()
        return environment.get_template(f"{name}.j2").render(context)
    except Exception as error:
        if overrides is None or not (overrides / f"{name}.j2").exists():
            raise
        line = f":{error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
        remedy = "Correct it; docs/extending.md lists the variables."
        raise InputError(f"{overrides / name}.j2{line}", f"the template fails ({error})", remedy) from None
