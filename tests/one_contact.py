"""A deck of one contact, to try the law on."""

import numpy as np

from solver_adapter.compiled import Team
from solver_adapter.deck.model import (
    Contacts,
    Deck,
    Material,
    NodalCondition,
    Nodes,
    PiecewiseLinear,
    Settings,
    Strength,
    Ties,
)
from solver_adapter.reference.state import State
from solver_adapter.reference.system import System

FT = 2.8e6
PAPER = Material(60e9, 0.2, Strength.with_defaults(60e9, FT, 50.0))


def one_contact(length, material=PAPER):
    """A contact of unit area, and a function that takes it to given strains and returns its tractions."""
    position = np.array([[0, 0], [length, 0], [length / 2, -0.5], [length / 2, 0.5]])
    nodes = Nodes(np.array([0, 0, 1, 1]), position, np.zeros(4), np.array([3, 3, 0, 0]))
    contacts = Contacts(np.array([[0, 1]]), np.array([0, 2]), np.array([2, 3]), np.array([0]))
    held = tuple(NodalCondition(node, (0, 0, 0), (-1, -1, -1)) for node in (0, 1))
    deck = Deck(2, nodes, (material,), contacts, Ties(), (PiecewiseLinear((0,), (0,)),), held, (), (), Settings(1, 1))
    state = State(System(deck, 1), Team(1))

    def load(normal, shear):
        state.place(state.u, length * np.array([0, 0, 0, normal, shear, 0]))
        state.move(0.0, frozen=False)
        state.accept()
        return state.force[3:5].copy()

    return state, load
