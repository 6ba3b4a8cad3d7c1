"""Node, material and element lines."""

import numpy as np

from solver_adapter.arrays import starts_of
from solver_adapter.deck.lines import Line
from solver_adapter.deck.model import Contacts, Material, NodeKind, Nodes, Strength, particle_dofs
from solver_adapter.errors import quoted, suggest

NODE_KINDS = {"Particle": NodeKind.PARTICLE, "AuxNode": NodeKind.VERTEX, "MechDoF": NodeKind.FREE_DOFS}
CONTACT_KINDS = ("LTCBEAM", "CSLElem")
_ELASTIC_KEYS = ("E0", "alpha", "density")
_DAMAGE_KEYS = ("ft", "Gt", "fs", "Gs", "fc", "Kc")
_NEUTRAL_AT_ZERO = ("lambda0", "stress_residuum_fraction")
MOST_FREE_DOFS = 100_000

NodeRow = tuple[float, ...]  # kind, DoF count, radius, coordinates


def read_node(line: Line, dim: int) -> NodeRow:
    kind = NODE_KINDS[line.choice(0, NODE_KINDS)]
    position = line.floats(line.words(1, dim))
    if kind is NodeKind.VERTEX:
        return (kind, 0, 0.0, *position)
    line.ends_at(dim + 2)
    if kind is NodeKind.PARTICLE:
        return (kind, particle_dofs(dim), line.float_at(dim + 1) if len(line.tokens) > dim + 1 else 0.0, *position)
    count = line.integer_at(dim + 1)
    if not 0 < count <= MOST_FREE_DOFS:
        raise line.error(f"a MechDoF cannot have {count} DoFs", f"Give 1 to {MOST_FREE_DOFS}.")
    return (kind, count, 0.0, *position)


def nodes_from(rows: list[NodeRow], dim: int) -> Nodes:
    table = np.array(rows, dtype=float).reshape(-1, 3 + dim)
    return Nodes(table[:, 0].astype(np.int64), table[:, 3:].copy(), table[:, 2], table[:, 1].astype(np.int64))


def read_material(line: Line) -> Material:
    damaging = line.choice(0, ("VectMechMaterial", "CSLMaterial")) == "CSLMaterial"
    keys = (*_ELASTIC_KEYS, *_DAMAGE_KEYS, *_NEUTRAL_AT_ZERO, "damage_residuum")
    values = {}
    for index in range(1, len(line.tokens), 2):
        key = line.known(index, keys)
        if key is None:
            word = line.word(index)
            raise line.error(f"OAS would skip the unknown key {quoted(word)}", suggest(word, keys))
        values[key] = line.float_at(index + 1)
    for key in _ELASTIC_KEYS + (_DAMAGE_KEYS[:2] if damaging else ()):
        if key not in values:
            raise line.error(f"the material has no '{key}'", f"Add '{key}' and its value.")
    for key, value in values.items():
        if key in _NEUTRAL_AT_ZERO and value > 0:
            raise line.unsupported(f"'{key}' above 0")
        if key in ("E0", "alpha", *_DAMAGE_KEYS) and not value > 1e-30:
            raise line.error(f"'{key}' is {value:g}", "Give a positive value.")
    given = {key: values[key] for key in _DAMAGE_KEYS if key in values}
    strength = Strength.with_defaults(values["E0"], **given) if damaging else None
    return Material(values["E0"], values["alpha"], strength, values["density"])


def read_contact(line: Line, dim: int) -> list[int]:
    """The two nodes, the vertex count, the vertices and the material."""
    line.choice(0, CONTACT_KINDS)
    count = line.integer_at(3)
    if count != 2 if dim == 2 else count < 3:
        raise line.error(f"the facet has {count} vertices", "Give 2 in 2D, and at least 3 in 3D.")
    line.ends_at(count + 5)
    return line.integers(line.words(1, count + 4))


def contacts_from(rows: list[list[int]]) -> Contacts:
    return Contacts(
        nodes=np.array([row[:2] for row in rows], dtype=np.int64).reshape(-1, 2),
        ring_start=starts_of([row[2] for row in rows]),
        ring=np.array([vertex for row in rows for vertex in row[3:-1]], dtype=np.int64),
        material=np.array([row[-1] for row in rows], dtype=np.int64),
    )
