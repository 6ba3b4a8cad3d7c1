from itertools import product

import numpy as np
import pytest
import shapely
from helpers import case
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

import oasprep
from oasprep.geometry.cell import ball_volume

CELLS = [(s, "smooth") for s in ("square", "circle", "cube", "sphere")] + [("square", "rough"), ("cube", "rough")]
seeds = st.integers(0, 2**32)


def from_grains(tmp_path, rows, size=0.1, surface="rough", **aggregate):
    rows = np.array(rows, dtype=float)
    path = tmp_path / "grains.csv"
    np.savetxt(path, rows, delimiter=",", header=",".join([*"xyz"[: rows.shape[1] - 1], "r"]), comments="", fmt="%.17g")
    shape = "square" if rows.shape[1] == 3 else "cube"
    return case(shape, surface, size=size, aggregate={"grains": str(path), **aggregate})


def grains_of(cell):
    rows = np.column_stack([cell.centres, cell.radii])[: cell.particle_count]
    return rows if cell.is_rough else np.delete(rows, cell.pairs.ravel(), axis=0)


def assert_tiles(cell):
    assert cell.particle_volumes.min() > 0
    assert cell.particle_volumes.sum() == pytest.approx(cell.volume, rel=1e-10)
    assert cell.geometry.area.min() > 1e-10 * cell.geometry.length.min() ** (cell.dim - 1)
    if cell.is_rough:
        assert cell.geometry.area @ cell.geometry.length / cell.dim == pytest.approx(cell.size**cell.dim, rel=1e-10)


@pytest.mark.parametrize(("shape", "surface"), CELLS)
@given(seed=seeds)
def test_particles_fill_the_domain_and_grains_keep_their_gap(shape, surface, seed):
    cell = oasprep.build_cell(case(shape, surface, seed=seed))
    assert_tiles(cell)
    exact = ball_volume(cell.size, cell.dim) if cell.is_round else cell.size**cell.dim
    assert cell.volume == pytest.approx(exact, rel=0.06 if cell.is_round else 1e-15)
    grains = grains_of(cell)
    apart = np.abs(grains[:, None, :-1] - grains[None, :, :-1])
    distance = np.linalg.norm(np.minimum(apart, cell.size - apart) if cell.is_rough else apart, axis=2)
    assert (distance + np.eye(len(grains)) >= 1.1 * (grains[:, -1:] + grains[:, -1]) - 1e-15).all()
    assert (np.diff(grains[:, -1]) <= 0).all() and 0.002 <= grains[-1, -1] <= grains[0, -1] <= 0.005
    offsets = cell.centres[cell.pairs[:, 0]] - cell.centres[cell.pairs[:, 1]]
    if cell.is_round:
        assert np.linalg.norm(offsets, axis=1) == pytest.approx(cell.size)
    else:
        assert offsets == pytest.approx(cell.size * cell.pair_shifts) and cell.pair_shifts.min() == 0


@pytest.mark.parametrize(("shape", "surface"), CELLS)
def test_every_vertex_is_nearest_in_power_to_its_contacts_nodes(shape, surface):
    cell = oasprep.build_cell(case(shape, surface))
    shifts = np.array(list(product((-1, 0, 1, 2) if cell.is_rough else (0,), repeat=cell.dim))) * cell.size
    points = (shifts[:, None] + cell.centres).reshape(-1, cell.dim)
    lifted = KDTree(np.column_stack([points, np.tile(np.sqrt(0.01**2 - cell.radii**2), len(shifts))]))
    corners, ends = (
        cell.vertices[cell.contacts.ring],
        np.repeat(cell.contacts.nodes, np.diff(cell.contacts.ring_start), axis=0),
    )
    least = lifted.query(np.pad(corners, ((0, 0), (0, 1))))[0] ** 2 - 0.01**2
    for node in ends.T:
        assert ((corners - cell.centres[node]) ** 2).sum(axis=1) - cell.radii[node] ** 2 == pytest.approx(
            least, abs=1e-13
        )
    frame = cell.geometry.frame
    assert np.allclose(frame @ frame.transpose(0, 2, 1), np.eye(cell.dim)) and np.allclose(np.linalg.det(frame), 1)


def test_rough_cube_agrees_with_voro_plus_plus():
    pyvoro2 = pytest.importorskip("pyvoro2")
    cell = oasprep.build_cell(case("cube", "rough", size=0.05))
    grains = 1e3 * grains_of(cell)
    domain = pyvoro2.OrthorhombicCell(((0, 50),) * 3)
    theirs = pyvoro2.compute(grains[:, :3], domain=domain, mode="power", radii=grains[:, 3], output="cells")
    theirs = sorted(theirs, key=lambda each: each["id"])
    assert 1e9 * cell.particle_volumes == pytest.approx([each["volume"] for each in theirs], rel=1e-8)
    areas = {}
    for each in theirs:
        for face in each["faces"]:
            ring = np.array(each["vertices"])[face["vertices"]]
            if each["id"] < face["adjacent_cell"]:
                areas[each["id"], face["adjacent_cell"]] = (
                    np.linalg.norm(np.cross(ring - ring[0], np.roll(ring, 1, axis=0) - ring[0]).sum(axis=0)) / 2
                )
    ours = dict(zip(map(tuple, cell.originals[cell.contacts.nodes].tolist()), 1e6 * cell.geometry.area, strict=True))
    assert ours == pytest.approx(areas, rel=1e-8, abs=1e-10)


@pytest.mark.parametrize(("shape", "size"), [("square", 0.4), ("cube", 0.1)])
def test_grains_follow_fullers_curve(shape, size):
    cell = oasprep.build_cell(case(shape, size=size))
    diameters = 2 * grains_of(cell)[:, -1]
    for sieve in (0.004, 0.006, 0.008):
        coarser = ball_volume(diameters[diameters >= sieve], cell.dim).sum() / cell.volume
        assert coarser == pytest.approx(0.75 * (1 - (sieve / 0.01) ** 0.5), abs=1e-3)


def test_grains_follow_a_measured_curve(tmp_path):
    (tmp_path / "sieve.csv").write_text("size [mm],passing [%]\n2,40\n4,65\n8,75\n16,100\n")
    cell = oasprep.build_cell(case(size=0.5, aggregate={"sieve": str(tmp_path / "sieve.csv")}))
    diameters = 2 * grains_of(cell)[:, -1]
    shares = [ball_volume(diameters[diameters >= sieve], 2).sum() / cell.volume / 0.75 for sieve in (0.004, 0.008)]
    assert shares == pytest.approx([0.35, 0.25], abs=2e-3) and diameters.max() > 0.015


def test_a_seed_repeats_and_seeds_differ():
    cells = [oasprep.build_cell(case(seed=seed)).centres.tobytes() for seed in (1, 2, 3, 4, 1)]
    assert len(set(cells)) == 4 and cells[0] == cells[4]


@pytest.mark.parametrize(("shape", "surface"), CELLS)
def test_shapes_have_the_particles_volumes(shape, surface):
    cell = oasprep.build_cell(case(shape, surface))
    shapes = oasprep.particle_shapes(cell)
    assert [each.area if cell.dim == 2 else each.volume for each in shapes] == pytest.approx(
        cell.particle_volumes, rel=1e-8
    )
    if cell.dim == 2:
        assert shapely.union_all(shapes, grid_size=1e-12).area == pytest.approx(cell.volume)
    else:
        assert all(each.is_watertight and each.is_winding_consistent for each in shapes)


def test_a_packing_that_cannot_be_reached_says_what_was():
    with pytest.raises(oasprep.InputError, match=r"aggregate.fraction: only \d+ of \d+ grains.*fraction of 0\.\d+"):
        oasprep.build_cell(case(size=0.2, aggregate={"d_min": "8 mm", "fraction": 0.9, "exponent": 3, "gap": 0.3}))


@pytest.mark.parametrize(("surface", "jitter", "dim"), list(product(("smooth", "rough"), (0, 1e-14), (2, 3))))
def test_a_grid_of_equal_grains(tmp_path, surface, jitter, dim):
    centres = np.array(list(product(0.0125 + 0.025 * np.arange(4), repeat=dim)))
    centres += jitter * np.random.default_rng(0).normal(size=centres.shape)
    source = from_grains(tmp_path, np.column_stack([centres, np.full(len(centres), 0.005)]), surface=surface)
    cell = oasprep.build_cell(source)
    assert_tiles(cell)
    assert surface == "smooth" or len(cell.contacts.nodes) == dim * 4**dim
    if surface == "smooth":
        assert oasprep.check_deck(oasprep.write_deck(source, tmp_path / "deck")) == []
    else:  # a periodic grid can turn like a set of gears
        with pytest.raises(oasprep.InputError, match=r"zero-energy modes.*regular grid"):
            oasprep.write_deck(source | {"boundary": {"type": "periodic"}}, tmp_path / "deck")


@pytest.mark.parametrize(
    ("rows", "surface", "message"),
    [
        ([[0.05, 0.05, 0.02], [0.051, 0.05, 0.001]], "smooth", r"rows 2 and 3 overlap\."),
        ([[0, 0.05, 0.002], [0.1 - 1e-9, 0.05, 0.002]], "rough", "rows 2 and 3 overlap across the cell's side"),
        *(
            ([[0.05, 0.05, 0.002], [x, 0.02, 0.002]], "smooth", "csv:3: the centre is not inside")
            for x in (-0.001, 0.1, 0.101)
        ),
        ([[0.05, 0.05, 0]], "rough", "csv:2: the radius is not positive"),
        ([[50, 50, 5]], "rough", r"csv:2: the grain does not fit.*r \[mm\]"),
    ],
)
def test_faulty_grains_are_refused_by_row(tmp_path, rows, surface, message):
    with pytest.raises(oasprep.InputError, match=message):
        oasprep.build_cell(from_grains(tmp_path, rows, surface=surface))


def test_centres_outside_a_rough_cell_are_wrapped(tmp_path):
    cell = oasprep.build_cell(from_grains(tmp_path, [[-0.001, 0.02, 0.002], [0.1, 0.05, 0.002], [0.101, 0.08, 0.002]]))
    assert grains_of(cell)[:, 0] == pytest.approx([0.099, 0, 0.001])


@pytest.mark.parametrize("surface", ["smooth", "rough"])
@pytest.mark.parametrize(("scale", "origin"), [(1, 5e6), (1e-6, 0), (1e3, 0)])
def test_contacts_do_not_depend_on_place_or_scale(tmp_path, surface, scale, origin):
    grains = grains_of(oasprep.build_cell(case(surface=surface, size=0.1)))
    plain = oasprep.build_cell(from_grains(tmp_path, grains, surface=surface))
    moved = from_grains(tmp_path, scale * grains + [origin, origin, 0], 0.1 * scale, surface, origin=[origin] * 2)
    assert np.array_equal(oasprep.build_cell(moved).contacts.nodes, plain.contacts.nodes)


@pytest.mark.parametrize(
    ("rows", "size"),
    [
        (
            [
                [0.005, 0.005, 0.002],
                [0.012, 0.005, 0.002],
                [0.005, 0.013, 0.002],
                [0.013, 0.012, 0.002],
                [0.02, 0.008, 0.002],
            ],
            0.1,
        ),
        ([[0.003, 0.003, 0.002], [0.008, 0.009, 0.0025]], 0.012),
        ([[0.003, 0.003, 0.004, 0.002], [0.008, 0.009, 0.007, 0.0025]], 0.012),
    ],
)
def test_few_grains_give_a_periodic_diagram(tmp_path, rows, size):
    source = from_grains(tmp_path, rows, size) | {"material": {"alpha": 1}, "boundary": {"type": "periodic"}}
    assert_tiles(oasprep.build_cell(source))
    assert oasprep.elastic_constants(source, tmp_path / "out")["young"] == pytest.approx(60e9, rel=1e-8)


def test_a_cell_too_small_for_its_grains_names_the_least_size():
    with pytest.raises(oasprep.InputError, match=r"geometry.size.*least size of 0.02 m"):
        oasprep.build_cell(case(size=0.012))
