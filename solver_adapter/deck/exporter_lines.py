"""Exporter lines. One that the bundled solver cannot write is a warning, as it changes no result."""

import re
from typing import Any

from solver_adapter.deck.lines import Line, Severity, Unsupported
from solver_adapter.deck.load_lines import node_at
from solver_adapter.deck.model import FieldExporter, Gauge, Nodes
from solver_adapter.errors import quoted

SOLVER_CODES = (
    *("IntEnergyMech", "DisEnergyMech", "ExtEnergyMech", "iterations", "restarts", "converged"),
    *("error_residuals", "error_displacements", "error_energy", "simulation_time"),
)
_ELEMENT_CODES = ("damage", "crack_opening", "dissipated_energy")
_MOTIONS = {2: ("ux", "uy", "rz"), 3: ("ux", "uy", "uz", "rx", "ry", "rz")}
_FORCES = {2: ("fx", "fy", "mz"), 3: ("fx", "fy", "fz", "mx", "my", "mz")}
NODAL_CODES = {2: ("ux", "uy", "rotz"), 3: ("ux", "uy", "uz", "rotx", "roty", "rotz")}
_KINDS = ("ForceGauge", "DoFGauge", "SolverGauge", "TXTElementExporter", "TXTNodalExporter")
_SCHEDULES = ("saveTimes", "saveSteps", "saveEveryStep", "saveEvery", "saveEveryTime")


def plain_name(line: Line, index: int) -> str:
    """A file or folder name that cannot lead out of the folder that it is put in."""
    name = line.word(index)
    if re.search(r"[/\\:]", name) or not name.strip(".") or len(name.encode()) > 200:
        raise line.error(f"{quoted(name)} is not a plain name", "Use a short name without a path.")
    return name


def read_exporter(line: Line, nodes: Nodes) -> Gauge | FieldExporter | None:
    try:
        kind = line.choice(0, _KINDS)
        return _read_gauge(line, kind, nodes) if kind.endswith("Gauge") else _read_fields(line, kind, nodes)
    except Unsupported as error:
        line.report(error.cause, "It leaves this exporter out; the solution is the same.", Severity.WARNING)
        return None


def _read_gauge(line: Line, kind: str, nodes: Nodes) -> Gauge:
    file, column = plain_name(line, 1), line.word(2)
    if kind == "SolverGauge":
        return Gauge(kind, file, column, line.choice(3, SOLVER_CODES), **_read_options(line, 4, ()))
    names = (_FORCES if kind == "ForceGauge" else _MOTIONS)[nodes.position.shape[1]]
    dof = line.integer_at(3) if line.word(3).isdigit() else names.index(line.choice(3, names))
    if line.word(4).isalpha():
        raise line.unsupported("choosing a gauge's nodes by region")
    chosen = tuple(node_at(line, node, nodes) for node in line.integers(line.counted(4)))
    if any(dof >= nodes.dof_count[node] for node in chosen):
        raise line.error(f"a node of the gauge has no DoF {dof}", "DoFs are numbered from 0.")
    return Gauge(kind, file, column, str(dof), chosen, **_read_options(line, 5 + len(chosen), ()))


def _read_fields(line: Line, kind: str, nodes: Nodes) -> FieldExporter:
    known = _ELEMENT_CODES if kind == "TXTElementExporter" else NODAL_CODES[nodes.position.shape[1]]
    codes = tuple(line.choice(3 + index, known) for index in range(len(line.counted(2))))
    options = _read_options(line, 3 + len(codes), _SCHEDULES)
    if options.keys() <= {"multiplier", "precision"}:
        options["every_step"] = 1
    return FieldExporter(kind, plain_name(line, 1), codes, **options)


def _unwrap_numpy_repr(line: Line, index: int) -> None:
    """Scripts that print a NumPy 2 scalar with `repr` write `np.float64(25.0)`."""
    if wrapped := re.fullmatch(r"np\.float64\((.*)\)", line.word(index)):
        line.report(f"OAS reads {quoted(wrapped[0])} as 0", f"Write {wrapped[1]}.", Severity.OAS_MISREADS)
        line.tokens[index] = wrapped[1]


def _read_options(line: Line, index: int, schedules: tuple[str, ...]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    while index < len(line.tokens):
        key = line.choice(index, ("multiplier", "precision", *schedules))
        index += 1
        if key == "multiplier":
            _unwrap_numpy_repr(line, index)
            options[key] = line.float_at(index)
        elif key == "precision":
            options[key] = min(max(line.integer_at(index), 0), 30)
        elif key == "saveEveryStep":
            options["every_step"] = max(line.integer_at(index), 0)
        elif key in ("saveEvery", "saveEveryTime"):
            options["every_time"] = max(line.float_at(index), 1e-30)
        else:
            words = line.counted(index)
            name, read = ("times", line.floats) if key == "saveTimes" else ("steps", line.integers)
            options[name] = tuple(read(words))
            index += len(words)
        index += 1
    return options
