"""Load paths: the macroscopic strain or stress at each step."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from oasprep.inputs.case import COMPONENTS, Load
from solver_adapter import voigt
from solver_adapter.arrays import Bools, Floats
from solver_adapter.deck.facets import frame_of
from solver_adapter.deck.model import Deck

# In units of the cracking strain ft / E0: the first step is elastic, and the peak lies near the knee.
_FIRST_STEP, _KNEE = 0.2, 2.0


@dataclass(frozen=True)
class LoadPath:
    """`values` (steps, components) in the `frame` whose rows are its axes: stress where `held`, else strain.

    `direction` is the unit vector along which stress and strain are reported.
    """

    frame: Floats
    values: Floats
    held: Bools
    direction: Floats

    @property
    def to_global(self) -> Floats:
        """The matrix that turns a Voigt strain in the frame into one in x, y, z."""
        return voigt.voigt_strain(self.frame.T @ voigt.strain_basis(len(self.frame)) @ self.frame).T


def principal_direction(tensor: Floats) -> Floats:
    """The direction of the largest eigenvalue, with its largest component positive."""
    values, vectors = np.linalg.eigh(tensor)
    vector = vectors[:, np.argmax(values > values[-1] - 1e-12 * np.abs(values).max())]
    return vector * np.sign(vector[np.abs(vector).argmax()]) + 0.0


def load_path(load: Load, dim: int, cracking_strain: float) -> LoadPath:
    """The steps of a case's load. `cracking_strain` is ft / E0, around which graded steps are fine."""
    names, given = COMPONENTS[dim], load.strain_components
    frame = frame_of(np.array(load.unit_vector(dim)))
    strain = np.array([given.get(name, 0.0) * (1 if name[0] == name[1] else 2) for name in names])
    held = np.array([name in load.stress or (load.lateral == "free" and name not in given) for name in names])
    tensor = frame.T @ voigt.strain_tensor(strain) @ frame
    scale = float(np.abs(np.linalg.eigvalsh(tensor)).max()) / cracking_strain
    factors = step_factors(load.path, load.steps, scale if load.spacing == "graded" else 0.0)
    direction = principal_direction(tensor) if isinstance(load.strain, dict) else frame[0]
    if not held.any():
        return LoadPath(np.eye(dim), np.outer(factors, voigt.voigt_strain(tensor)), held, direction)
    stress = np.array([load.stress.get(name, 0.0) for name in names])
    return LoadPath(frame, np.outer(factors, strain) + stress, held, direction)


def step_factors(path: tuple[float, ...], steps: int, scale: float) -> Floats:
    """The multiple of the strain at each step, with a step at every corner of `path`.

    `scale` is the full strain in cracking strains; 0 gives equal steps. Steps are equal up to the knee and then
    grow with the 3/2 power of the largest strain so far. A leg that only retraces gets half as many.
    """
    legs, reached = [], 0.0
    for start, end in pairwise((0.0, *path)):
        # Samples crowd towards zero strain, where the density changes fastest.
        stretch = scale or 1
        samples = np.sinh(np.linspace(np.arcsinh(start * stretch), np.arcsinh(end * stretch), 1001)) / stretch
        strain = np.abs(samples[1:]) * scale
        largest = np.maximum.accumulate(np.maximum(strain, reached))
        density = (_KNEE / np.maximum(largest, _KNEE)) ** 1.5 * np.where(strain < largest, 0.5, 1)
        if largest[-1] > _KNEE:
            density[largest < _FIRST_STEP] *= 1e-3
        legs.append((samples, np.concatenate([[0], np.cumsum(density * np.abs(np.diff(samples)))]), end))
        reached = float(largest[-1])
    shares = np.cumsum([0.0, *(measure[-1] for _, measure, _ in legs)])
    counts = 1 + np.diff(np.rint(shares / shares[-1] * (steps - len(legs)))).astype(int)
    factors = []
    for (samples, measure, end), count in zip(legs, counts, strict=True):
        factors += [*np.interp(np.arange(1, count) / count * measure[-1], measure, samples), end]
    return np.array(factors)


def unit_strains(direction: Floats) -> LoadPath:
    """One step for each Voigt component, whose stresses are the columns of the stiffness matrix."""
    count = len(COMPONENTS[len(direction)])
    return LoadPath(np.eye(len(direction)), 1e-6 * np.eye(count), np.zeros(count, bool), direction)


def load_of_deck(deck: Deck) -> LoadPath | None:
    """The load of a deck that puts it on its stress node in x, y, z, as `MechanicalPeriodicBC` does."""
    gauge, times = deck.stress_gauge, np.array(deck.step_times())
    condition = next((each for each in deck.conditions if gauge and each.node == gauge.nodes[0]), None)
    if gauge is None or condition is None or len(condition.forces) != len(COMPONENTS[deck.dim]):
        return None
    held = np.array(condition.displacements) < 0
    values = np.zeros((len(times), len(held)))
    for component, function in enumerate(np.where(held, condition.forces, condition.displacements)):
        if function >= 0:
            values[:, component] = deck.functions[function](times)
    strain = (values * ~held)[np.abs(values * ~held).max(axis=1).argmax()]
    values[:, held] *= condition.force_scale * gauge.multiplier
    return (
        LoadPath(np.eye(deck.dim), values, held, principal_direction(voigt.strain_tensor(strain)))
        if strain.any()
        else None
    )


def spread_directions(count: int, region: str) -> Floats:
    """Unit vectors (count, 3) with equal areas between them, on the first "octant" or the upper "hemisphere"."""
    height = 1 - (np.arange(count) + 0.5) / count
    azimuth = (0.5 + np.arange(count) * (np.sqrt(5) - 1) / 2) % 1 * (np.pi / 2 if region == "octant" else 2 * np.pi)
    return np.column_stack([np.sqrt(1 - height**2) * [np.cos(azimuth), np.sin(azimuth)][k] for k in (0, 1)] + [height])
