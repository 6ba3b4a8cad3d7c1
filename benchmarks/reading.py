"""CPU time to read the most grains that a case may have, check them and count their overlaps.

Run as `python benchmarks/reading.py`. The workbook needs openpyxl.
"""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import openpyxl
from common import print_hardware, print_table

import oasprep
from oasprep.deck.problem import check_case
from oasprep.geometry.imported import table_warnings
from solver_adapter.limits import MAX_GRAINS

PER_SIDE, SPACING = 67, 0.005
SIZE = PER_SIDE * SPACING


def files(folder: Path) -> Iterator[Path]:
    """The same jittered grid of grains, many of which overlap, in each form."""
    rng = np.random.default_rng(1)
    sites = rng.permutation(np.indices((PER_SIDE,) * 3).reshape(3, -1).T)[:MAX_GRAINS]
    centres = sites + 0.5 + rng.uniform(-0.01, 0.01, sites.shape)
    grains = SPACING * np.column_stack([centres, rng.uniform(0.48, 0.51, MAX_GRAINS)])
    np.savetxt(folder / "grains.csv", 1e3 * grains, "%.9g", ",", header="x [mm],y [mm],z [mm],r [mm]", comments="")
    yield folder / "grains.csv"
    np.savetxt(folder / "yade.txt", grains, "%g", "\t", header="#format x_y_z_r", comments="")
    yield folder / "yade.txt"
    header = f"ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{MAX_GRAINS}\nITEM: BOX BOUNDS pp pp pp\n"
    header += f"0 {SIZE}\n" * 3 + "ITEM: ATOMS id x y z radius vx vy vz fx fy fz"
    atoms = np.column_stack([np.arange(MAX_GRAINS), grains, rng.normal(size=(MAX_GRAINS, 6))])
    np.savetxt(folder / "liggghts.dump", atoms, "%g", header=header, comments="")
    yield folder / "liggghts.dump"
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [list("xyzr"), *grains.round(9).tolist()]:
        sheet.append(row)
    book.save(folder / "grains.xlsx")
    yield folder / "grains.xlsx"


def measured(path: Path) -> list[str]:
    geometry = {"shape": "cube", "surface": "rough", "size": SIZE}
    times = [time.process_time()]
    case = oasprep.load_case({"geometry": geometry, "aggregate": {"grains": str(path)}})
    for step in (check_case, table_warnings):
        times.append(time.process_time())
        step(case)
    times.append(time.process_time())
    return [path.name, *(f"{seconds:.1f}" for seconds in (*np.diff(times), times[-1] - times[0]))]


if __name__ == "__main__":
    print_hardware()
    with tempfile.TemporaryDirectory() as scratch:
        print_table(["file", "read (s)", "check (s)", "overlaps (s)", "all (s)"], map(measured, files(Path(scratch))))
