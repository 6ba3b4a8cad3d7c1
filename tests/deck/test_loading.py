import math

import numpy as np
import pytest
from helpers import case, solved
from hypothesis import given
from hypothesis import strategies as st

import oasprep
from oasprep.deck.loading import load_path, spread_directions, step_factors
from oasprep.post.curves import load_curve, stiffness_of
from solver_adapter import voigt


def test_graded_steps_resolve_the_peak():
    strain, stress = load_curve(solved(case(size=0.2)), np.array([math.cos(0.59), math.sin(0.59)]))
    peak = stress.argmax()
    assert strain[-1] == pytest.approx(1.2e-3) and len(strain) == 73
    assert strain[peak + 1] - strain[peak] < 0.05 * strain[peak] and stress[peak + 1] > 0.99 * stress[peak]


@given(
    path=st.lists(st.floats(-1, 1).map(lambda x: round(x, 3)), min_size=1, max_size=5).filter(any),
    extra=st.integers(0, 80),
    scale=st.sampled_from([0, 0.1, 25, 3000]),
)
def test_a_path_has_its_steps_and_a_step_at_every_corner(path, extra, scale):
    factors = step_factors(tuple(path), len(path) + extra, scale)
    assert len(factors) == len(path) + extra and set(path) <= set(factors) and factors[-1] == path[-1]
    assert np.abs(np.diff([0, *factors])).sum() == pytest.approx(np.abs(np.diff([0, *path])).sum())


def test_equal_steps():
    assert step_factors((1.0,), 8, 0) == pytest.approx(np.arange(1, 9) / 8)


def test_a_tensor_is_given_in_the_frame_of_the_load():
    load = oasprep.load_case(case(load={"angle": "45 deg", "strain": {"xy": 1e-3}})).load
    path = load_path(load, 2, 1)
    assert path.values[-1] == pytest.approx([-1e-3, 1e-3, 0]) and path.direction == pytest.approx([0, 1])


@pytest.mark.parametrize(("shape", "direction"), [("square", [1, 0]), ("square", [4, 3]), ("cube", [2, -1, 2])])
def test_uniaxial_stress_in_any_direction(shape, direction):
    source = case(shape, load={"direction": direction, "lateral": "free", "steps": 40})
    results, direction = solved(source), np.array(direction) / np.linalg.norm(direction)
    strain, stress = load_curve(results, direction)
    uniaxial = stress[:, None, None] * np.outer(direction, direction)
    assert np.abs(voigt.stress_tensor(results.stress) - uniaxial).max() < 1e-3 * stress.max()
    assert strain[-1] == pytest.approx(1.2e-3) and stress[-1] < 0.8 * stress.max()
    assert stiffness_of(solved(source, "elastic")) @ results.strain[0] == pytest.approx(
        results.stress[0], abs=1e-7 * stress[0]
    )


def test_a_held_stress_stays():
    results = solved(case(load={"angle": "90 deg", "stress": {"yy": "-2 MPa"}}))
    assert results.stress[:, 0] == pytest.approx(-2e6, rel=1e-3)


def test_unloading_follows_the_secant_and_dissipates_nothing():
    results = solved(case(load={"path": [0.2, 0.05, 1]}, solver={"tolerance": 1e-7}))
    strain, stress = load_curve(results, np.array([1.0, 0]))
    top, bottom = (int(np.flatnonzero(np.isclose(strain, share * 1.2e-3, rtol=1e-9))[0]) for share in (0.2, 0.05))
    assert bottom > top + 1 and stress[bottom] == pytest.approx(stress[top] / 4, rel=1e-4)
    assert results.solver["dissipated"][bottom] == pytest.approx(results.solver["dissipated"][top], rel=1e-6)


def test_spread_directions_are_even():
    directions = spread_directions(85, "octant")
    assert np.linalg.norm(directions, axis=1) == pytest.approx(1) and directions.min() > 0
    assert directions.mean(axis=0) == pytest.approx(0.5, abs=0.01)
