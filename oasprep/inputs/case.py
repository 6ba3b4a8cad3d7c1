"""The case: every key, its unit, its range and its default. All values are SI once validated."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from oasprep.inputs.units import BadValue, to_si
from solver_adapter.errors import InputError, quoted, suggest
from solver_adapter.limits import MAX_STEPS

SHAPES = {"square": 2, "circle": 2, "cube": 3, "sphere": 3}
COMPONENTS = {2: ("xx", "yy", "xy"), 3: ("xx", "yy", "zz", "yz", "xz", "xy")}


def _in(kind: str) -> BeforeValidator:
    return BeforeValidator(lambda value: to_si(value, kind))


def _name(value: object) -> object:
    return "-".join(value.lower().replace("_", " ").split()) if isinstance(value, str) else value


def _one_of(*choices: str) -> BeforeValidator:
    def choose(value: object) -> object:
        if _name(value) not in choices:
            raise BadValue(f"{quoted(value)} is not a known choice", suggest(str(value), choices))
        return _name(value)

    return BeforeValidator(choose)


def _whole(value: object) -> int:
    if isinstance(value, bool) or not (isinstance(value, int) or to_si(value, "ratio").is_integer()):
        raise BadValue(f"{quoted(value)} is not a whole number", "Give one, such as 12.")
    return value if isinstance(value, int) else int(to_si(value, "ratio"))


def _numbers(value: object, kind: str = "ratio") -> tuple[float, ...]:
    if not isinstance(value, list | tuple) or not value:
        raise BadValue(f"{quoted(value)} is not a list of numbers", "Write it like [0.8, 0.6].")
    return tuple(to_si(each, kind) for each in value)


def _direction(value: object) -> tuple[float, ...]:
    if not any(_numbers(value)):
        raise BadValue("the vector is zero and has no direction", "Give one such as [1, 0].")
    return _numbers(value)


def _components(kind: str) -> Callable[[object], dict[str, float]]:
    def read(value: object) -> dict[str, float]:
        if not isinstance(value, dict):
            raise BadValue(f"{quoted(value)} is not a table of components", "Write it like { yy = 0, xy = 0 }.")
        table: dict[str, float] = {}
        for key, each in value.items():
            name = "".join(sorted(str(key).lower()))
            if name not in COMPONENTS[3] or name in table:
                raise BadValue(f"{quoted(key)} is no component, or is given twice", suggest(name, COMPONENTS[3]))
            table[name] = to_si(each, kind)
        return dict(sorted(table.items()))

    return read


def _strain(value: object) -> float | dict[str, float]:
    strain = _components("ratio")(value) if isinstance(value, dict) else to_si(value, "ratio")
    largest = max(map(abs, strain.values()), default=0.0) if isinstance(strain, dict) else abs(strain)
    if not 1e-12 <= largest <= 0.1:
        cause = f"its size is {largest:g}, and the model is for small strains between 1e-12 and 0.1"
        raise BadValue(cause, 'Write it like 1.2e-3 or "0.12 %".')
    return strain


def _not_all_zero(path: tuple[float, ...]) -> tuple[float, ...]:
    if not 1e-6 <= max(map(abs, path)) <= 100:
        raise BadValue("its entries are multiples of load.strain", "Write it like [0.2, 0.05, 1].")
    return path


Length = Annotated[float, _in("length"), Field(ge=1e-12)]
Stress = Annotated[float, _in("stress"), Field(ge=1e-6)]
Energy = Annotated[float, _in("fracture energy"), Field(ge=1e-12)]
Angle = Annotated[float, _in("angle")]
Ratio = Annotated[float, _in("ratio")]
Whole = Annotated[int, BeforeValidator(_whole)]
Direction = Annotated[tuple[float, ...], BeforeValidator(_direction)]
Normal = Annotated[
    tuple[float, ...] | Literal["auto"],
    BeforeValidator(lambda value: "auto" if _name(value) == "auto" else _direction(value)),
]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Table(Section):
    """Rows of a user's CSV in SI. Where they stood only serves messages, and is not part of the case."""

    rows: tuple[tuple[Ratio, ...], ...]
    source: str = Field(default="the table", exclude=True)
    lines: tuple[int, ...] = Field(default=(), exclude=True)

    def row_number(self, row: int) -> int:
        return self.lines[row] if self.lines else row + 1


class Geometry(Section):
    shape: Annotated[str, _one_of(*SHAPES)] = "square"
    surface: Annotated[str, _one_of("smooth", "rough")] = "smooth"
    size: Length
    seed: Whole = Field(default=1, ge=0)
    boundary_diameter: Length | None = None
    deck: str | None = None


class Aggregate(Section):
    d_min: Length = 0.004
    d_max: Length = 0.010
    fraction: Ratio = Field(default=0.75, gt=0, le=1)
    exponent: Ratio = Field(default=0.5, gt=0, le=3)
    gap: Ratio = Field(default=0.1, ge=0, le=1)
    sieve: Table | None = None
    grains: Table | None = None
    origin: Annotated[tuple[float, ...], BeforeValidator(lambda value: _numbers(value, "length"))] | None = None


class Material(Section):
    E0: Stress = 60e9
    alpha: Ratio = Field(default=0.2, ge=1e-3, le=10)
    ft: Stress = 2.8e6
    Gt: Energy = 50.0
    fs: Stress | None = None
    Gs: Energy | None = None
    fc: Stress | None = None
    Kc: Stress | None = None


class Oriented(Section):
    """A section with a direction: `angle` in 2D, `azimuth` and `polar` in 3D, or a vector in either."""

    angle: Angle | None = None
    azimuth: Angle | None = None
    polar: Angle | None = None
    direction: Direction | None = None

    def unit_vector(self, dim: int) -> tuple[float, ...]:
        if self.direction is not None:
            return unit(self.direction)
        if dim == 2:
            return math.cos(self.angle or 0), math.sin(self.angle or 0)
        azimuth, polar = self.azimuth or 0, math.pi / 2 if self.polar is None else self.polar
        return math.cos(azimuth) * math.sin(polar), math.sin(azimuth) * math.sin(polar), math.cos(polar)

    def check(self, section: str, dim: int) -> None:
        fitting = ("angle",) if dim == 2 else ("azimuth", "polar")
        for key in ("angle", "azimuth", "polar"):
            if getattr(self, key) is not None and key not in fitting:
                remedy = f"Give {' and '.join(fitting)}, or a vector as direction."
                raise InputError(f"{section}.{key}", f"a {dim}D cell has no such key", remedy)
            if getattr(self, key) is not None and self.direction is not None:
                raise InputError(f"{section}.{key}", f"{section}.direction is given too", "Keep one of them.")
        _check_length(f"{section}.direction", self.direction, dim)


class Layer(Oriented):
    """A weakened layer through the cell's centre, normal to its direction."""

    thickness: Length
    strength: Ratio = Field(default=0.5, gt=0, le=1)


class Load(Oriented):
    strain: Annotated[float | dict[str, float], BeforeValidator(_strain)] = 1.2e-3
    lateral: Annotated[str, _one_of("fixed", "free")] = "fixed"
    stress: Annotated[dict[str, float], BeforeValidator(_components("stress"))] = {}
    path: Annotated[tuple[float, ...], BeforeValidator(_numbers), AfterValidator(_not_all_zero)] = (1.0,)
    steps: Whole = Field(default=73, ge=1, le=MAX_STEPS)
    spacing: Annotated[str, _one_of("graded", "equal")] = "graded"

    @property
    def strain_components(self) -> dict[str, float]:
        return self.strain if isinstance(self.strain, dict) else {"xx": self.strain}


class Boundary(Section):
    type: Annotated[str, BeforeValidator(_name)] = "tessellation"
    normal: Normal | None = None
    weak_rule: Annotated[str, _one_of("projected", "split", "surface")] = "projected"


class Solver(Section):
    tolerance: Ratio = Field(default=1e-4, ge=1e-10, le=0.1)
    max_iterations: Whole = Field(default=10_000, ge=1, le=10**6)


class Case(Section):
    """A validated case. Make one with `load_case`."""

    geometry: Geometry
    aggregate: Aggregate = Aggregate()
    material: Material | None = Material()  # None: those of `geometry.deck`
    layer: Layer | None = None
    load: Load = Load()
    boundary: Boundary = Boundary()
    solver: Solver = Solver()

    @property
    def dim(self) -> int:
        return SHAPES[self.geometry.shape]

    @property
    def is_round(self) -> bool:
        return self.geometry.shape in ("circle", "sphere")

    @property
    def domain_volume(self) -> float:
        """Of the exact square, cube, circle or sphere."""
        return self.geometry.size**self.dim * (math.pi / (2 * self.dim) if self.is_round else 1)

    def as_dict(self) -> dict[str, Any]:
        """The resolved case in SI, which `load_case` reads back."""
        return self.model_dump(mode="json", exclude_none=True)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        aggregate, load = self.aggregate, self.load
        if aggregate.d_min >= aggregate.d_max and not aggregate.grains:
            cause = f"{aggregate.d_min:g} m is not below the largest grain, {aggregate.d_max:g} m"
            raise InputError("aggregate.d_min", cause, 'Lower it, and check both units: write "4 mm".')
        if aggregate.grains and aggregate.sieve:
            raise InputError("aggregate.sieve", "aggregate.grains is given too", "Keep one of them.")
        if aggregate.sieve and not _is_sieve_curve(aggregate.sieve.rows):
            raise InputError("aggregate.sieve", "its rows are not rising sizes and shares", "Name a CSV file.")
        _check_length("aggregate.origin", aggregate.origin, self.dim)
        if self.boundary.normal != "auto":
            _check_length("boundary.normal", self.boundary.normal, self.dim)
        if self.layer:
            self.layer.check("layer", self.dim)
        load.check("load", self.dim)
        for key, table in (("strain", load.strain_components), ("stress", load.stress)):
            for name in table.keys() - set(COMPONENTS[self.dim]):
                raise InputError(f"load.{key}", f"a 2D cell has no component {name}", "Use xx, yy and xy.")
        for name in load.stress.keys() & load.strain_components.keys():
            raise InputError("load.stress", f"load.strain prescribes the component {name} too", "Keep one of them.")
        if load.steps < len(load.path):
            raise InputError("load.steps", "there are fewer steps than legs in load.path", "Raise it.")
        return self


def unit(vector: tuple[float, ...]) -> tuple[float, ...]:
    length = math.hypot(*vector)
    return tuple(component / length for component in vector)


def _is_sieve_curve(rows: tuple[tuple[float, ...], ...]) -> bool:
    """`tables.read_sieve` has checked a file's rows; these may come from a resolved case."""
    steps = pairwise([(0.0, 0.0), *rows])
    return len(rows) > 1 and all(len(b) == 2 and a[0] < b[0] < 1e30 and a[1] <= b[1] <= 1 for a, b in steps)


def _check_length(key: str, vector: tuple[float, ...] | None, dim: int) -> None:
    if vector is not None and len(vector) != dim:
        raise InputError(key, f"it has {len(vector)} components, and the cell is {dim}D", f"Give {dim}.")
