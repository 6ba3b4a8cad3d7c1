"""The lines of indirect control in the solver file: `indirect_control COUNT` and the `ic_` lines right below it."""

from solver_adapter.deck.control import Control
from solver_adapter.deck.faults import Severity
from solver_adapter.deck.lines import Line
from solver_adapter.deck.model import Deck, PiecewiseLinear

HEADS = ("indirect_control", "indirect_displacement_control")
_SQUARE_SUM = "indirect_control_square_sum"
_OLD_NAMES = {
    "idc_nodes": "ic_nodes",
    "idc_directions": "ic_directions",
    "idc_weights": "ic_displ_weights",
    "idc_function": "ic_function",
}
_BY_PLACE = tuple(f"{prefix}_{axis}coords" for prefix in ("ic", "idc") for axis in "xyz")
KEYS = (*_OLD_NAMES, *_OLD_NAMES.values(), "ic_force_weights", *_BY_PLACE)


class ControlLines:
    """Takes its lines out of a solver file; `others` are the rest. A later line overrides an earlier one."""

    def __init__(self, lines: list[Line]) -> None:
        self.heads: list[Line] = []
        self.others: list[Line] = []
        self._lines: dict[str, Line] = {}
        is_open = False
        for line in lines:
            if line.known(0, HEADS):
                self.heads.append(line)
                is_open = True
            elif (key := line.known(0, KEYS)) and is_open:
                self._lines[_OLD_NAMES.get(key, key)] = line
            elif line.tokens[0] == _SQUARE_SUM:  # it is unsupported, and owns the same lines
                self.others.append(line)
                is_open = True
            elif key:
                line.report(
                    f"OAS would skip '{key}' here", "Put it right below 'indirect_control' and its other lines."
                )
            else:
                self.others.append(line)
                is_open = False

    def check_support(self) -> None:
        if len(self.heads) > 1:
            raise self.heads[1].unsupported("a second indirect control")
        for key in self._lines.keys() & set(_BY_PLACE):
            raise self._lines[key].unsupported("controlled nodes that are given by their place", "Use 'ic_nodes'.")

    def read(self, head: Line) -> Control:
        count = head.integer_at(1)
        if count < 1 or "ic_nodes" not in self._lines:
            raise head.error("the control has no nodes", "Give their count here, and 'ic_nodes NODE...' below.")
        nodes, dofs = (self._integers(key, count) for key in ("ic_nodes", "ic_directions"))
        per_motion, per_force = (self._weights(key, count) for key in ("ic_displ_weights", "ic_force_weights"))
        if not any(per_motion + per_force):
            raise head.error("the control has no weights", "Give 'ic_displ_weights' or 'ic_force_weights' below.")
        function = self._integers("ic_function", 1)[0] if "ic_function" in self._lines else -1
        return Control(nodes, dofs, per_motion, per_force, function if function >= 0 else None)

    def _words(self, key: str, count: int) -> list[str]:
        line = self._lines[key]
        if len(line.tokens) > count + 1:
            line.report(f"both solvers read only {count} values here", "Check the count.", Severity.WARNING)
        return line.words(1, count)

    def _integers(self, key: str, count: int) -> tuple[int, ...]:
        return tuple(self._lines[key].integers(self._words(key, count))) if key in self._lines else (0,) * count

    def _weights(self, key: str, count: int) -> tuple[float, ...]:
        return tuple(self._lines[key].floats(self._words(key, count))) if key in self._lines else (0.0,) * count

    def check_against(self, deck: Deck) -> None:
        """Report what the control names that the deck lacks."""
        control, counts = deck.settings.control, deck.nodes.dof_count
        assert control is not None
        for node, dof in zip(control.nodes, control.dofs, strict=True):
            if not 0 <= node < len(counts):
                self._lines["ic_nodes"].report(f"there is no node {node}", f"Give 0 to {len(counts) - 1}.")
            elif not 0 <= dof < counts[node]:
                line = self._lines.get("ic_directions", self._lines["ic_nodes"])
                line.report(f"node {node} has no DoF {dof}", f"It has {counts[node]}, numbered from 0.")
        if control.function is not None and control.function >= len(deck.functions):
            remedy = f"Give 0 to {len(deck.functions) - 1}."
            self._lines["ic_function"].report(f"there is no function {control.function}", remedy)
        loading = {number for each in deck.conditions for number in each.displacements + each.forces if number >= 0}
        if not all(isinstance(deck.functions[number], PiecewiseLinear) for number in loading):
            self.heads[0].source.add_error(self.heads[0].unsupported("indirect control of a triangle wave"))
