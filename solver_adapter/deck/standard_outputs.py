"""The result files that oasprep reads, as gauges and exporters."""

from dataclasses import replace

from solver_adapter import voigt
from solver_adapter.deck import model
from solver_adapter.deck.model import Deck, FieldExporter, Gauge

DIGITS = 12
_SOLVER_COLUMNS = {
    "work": "IntEnergyMech",
    "dissipated": "DisEnergyMech",
    "iterations": "iterations",
    "converged": "converged",
    "residual": "error_residuals",
}
SOLVER_GAUGES = tuple(
    Gauge("SolverGauge", model.SOLVER_FILE, column, code, precision=DIGITS) for column, code in _SOLVER_COLUMNS.items()
)


def field_exporters(dim: int) -> tuple[FieldExporter, ...]:
    return (
        FieldExporter("TXTElementExporter", model.CONTACT_FILE, ("damage", "crack_opening")),
        FieldExporter("TXTElementExporter", model.DISSIPATION_FILE, ("dissipated_energy",)),
        FieldExporter("TXTNodalExporter", model.DISPLACEMENT_FILE, ("ux", "uy", "uz")[:dim]),
    )


def curve_gauges(
    dim: int, stress_node: int, strain_node: int, volume: float, precision: int = DIGITS
) -> tuple[Gauge, ...]:
    """The gauges of `PUCstrain_stress.out`."""
    groups = (
        ("ForceGauge", voigt.STRESS_COLUMNS[dim], stress_node, 1 / volume),
        ("DoFGauge", voigt.STRAIN_COLUMNS[dim], strain_node, 1.0),
    )
    return tuple(
        Gauge(kind, model.CURVE_FILE, column, str(dof), (node,), multiplier, precision)
        for kind, columns, node, multiplier in groups
        for dof, column in enumerate(columns)
    )


def with_standard_outputs(deck: Deck) -> Deck:
    """The deck, with those of the solver's and the fields' files whose names it does not use itself."""
    used = {gauge.file for gauge in deck.gauges} | {exporter.file for exporter in deck.exporters}
    return replace(
        deck,
        gauges=deck.gauges + tuple(gauge for gauge in SOLVER_GAUGES if gauge.file not in used),
        exporters=deck.exporters
        + tuple(exporter for exporter in field_exporters(deck.dim) if exporter.file not in used),
    )
