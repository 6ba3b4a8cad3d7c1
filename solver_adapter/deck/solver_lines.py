"""The solver file."""

import math

from solver_adapter.deck.lines import Line, Lines
from solver_adapter.deck.model import Settings
from solver_adapter.errors import quoted, suggest
from solver_adapter.limits import MAX_STEPS

_TOLERANCES = ("tolerance_residuals", "tolerance_increments", "tolerance_energies")
_POSITIVE = ("time_step", "total_time", "min_time_step", "max_time_step", "tolerance", *_TOLERANCES)
_ITERATIONS = ("maxIt", "max_iterations")
# These steer how OAS reaches equilibrium, not which problem it solves.
_TUNING_WORDS = ("solver_type", "stiff_matrix_type", "first_iteration_stiff_matrix_type", "silent")
_TUNING_NUMBERS = (
    *("conj_grad_precision", "conj_grad_relative_maxit", "minIt", "min_iterations", "enlargeIt", "shortenIt"),
    *("stiffness_matrix_update", "stiffness_matrix_iter_update", "stiffness_matrix_step_update"),
    *("stiffness_matrix_cumul_iter_update", "step_increase", "step_decrease", "critical_step_decrease"),
)
_OAS_ONLY = (
    *("indirect_control", "indirect_displacement_control", "indirect_control_square_sum"),
    *("init_time", "init_step", "pertrubation"),
)
_KEYS = (*_POSITIVE, "limit_tolerance", *_ITERATIONS, *_TUNING_WORDS, *_TUNING_NUMBERS, *_OAS_ONLY)


def read_settings(lines: Lines) -> Settings:
    head, *rest = lines
    nonlinear = "NonLinear" in head.choice(0, ("SteadyStateLinearSolver", "SteadyStateNonLinearSolver"))
    for line in rest:
        if line.tokens[0] in _OAS_ONLY:  # some of these own the lines below them
            raise line.unsupported(f"'{line.tokens[0]}'")
    entries = [entry for _, entry in lines.source.parse(rest, _read_entry)]
    values = {key: float(value) for key, value in entries if key not in _TUNING_WORDS + _TUNING_NUMBERS}
    for key in ("time_step", "total_time"):
        if key not in values:
            raise head.error(f"the solver file gives no usable '{key}'", f"Add a line '{key} VALUE'.")
    if values["total_time"] > MAX_STEPS * min(values["time_step"], values.get("max_time_step", math.inf)):
        raise head.error(f"the run would take more than {MAX_STEPS} steps", "Raise 'time_step'.")
    residual, increment, energy = (values.get(key, values.get("tolerance", 1e-5)) for key in _TOLERANCES)
    return Settings(
        time_step=values["time_step"],
        total_time=values["total_time"],
        nonlinear=nonlinear,
        tolerances=(residual, increment, energy),
        limit_tolerance=values.get("limit_tolerance", 0.0),
        max_iterations=math.ceil(values.get("maxIt", values.get("max_iterations", 30))),
        min_time_step=values.get("min_time_step", 0.0),
        max_time_step=values.get("max_time_step", math.inf),
        tuning=tuple((key, value) for key, value in entries if key not in values),
    )


def _read_entry(line: Line) -> tuple[str, str]:
    key = line.known(0, _KEYS)
    if key is None:
        raise line.error(f"OAS would skip the unknown key {quoted(line.word(0))}", suggest(line.word(0), _KEYS))
    if key in _OAS_ONLY:
        raise line.unsupported(f"'{key}'")
    if key in _TUNING_WORDS:
        return key, " ".join(line.tokens[1:])
    if line.float_at(1) <= 0 and key in _POSITIVE + _ITERATIONS:
        raise line.error(f"'{key}' is {line.word(1)}", "Give a positive value.")
    return key, line.word(1)
