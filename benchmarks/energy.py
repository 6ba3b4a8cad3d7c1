"""Whether the cohesive energy belongs to the concrete: against direction, size and steps, on three conditions.

Usage: python benchmarks/energy.py FOLDER [cubes squares sizes steps]. It resumes in FOLDER, and draws
docs/figures/energy.png once it has the first three parts.
"""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import print_hardware, print_table

import oasprep
from oasprep.deck.problem import build_problem, specimen_of
from oasprep.deck.solving import solve_in_memory
from oasprep.report.plotting import PALETTE, new_figure, styled
from oasprep.study.statistics import SEED, means
from solver_adapter.options import SolverOptions

FIRST_SEED = 70_001  # no threshold and no step was chosen on these seeds
OPENING = 0.15e-3
CONDITIONS = ("periodic", "tessellation", "seamless")
DIRECTIONS = [[1, y, z] for y, z in ((0, 0), (0.15, 0.05), (0.3, 0), (0.3, 0.3), (0.45, 0.2), (0.5, 0.5))]
DIRECTIONS += [[0.6, 1, 0], [0.7, 1, 0.35], [0.8, 0.6, 1], [0.1, 0.9, 1], [1, 1, 0.5], [1, 1, 1]]
# Per part: its cell, the key that it sweeps with the values, and the seeds of each condition.
PARTS: dict[str, tuple[dict[str, Any], str, list[Any], tuple[int, int, int]]] = {
    "cubes": ({"shape": "cube", "size": 0.08}, "load.direction", DIRECTIONS, (9, 3, 36)),
    "squares": ({"size": 0.2}, "load.angle", np.radians(np.arange(12) * 7.5).tolist(), (15, 15, 60)),
    "sizes": ({}, "geometry.size", [0.05, 0.1, 0.2, 0.4, 0.8], (6, 6, 24)),
}


def study_of(part: str) -> dict[str, Any]:
    cell, key, values, counts = PARTS[part]
    sweeps = [
        {"boundary.type": name, SEED: range(FIRST_SEED, FIRST_SEED + count), key: values}
        for name, count in zip(CONDITIONS, counts, strict=True)
    ]
    load = {"opening": OPENING} | ({"angle": 0.39} if part == "sizes" else {})
    return {"geometry": {"surface": "rough", **cell}, "load": load, "sweep": sweeps}


def energy_after_peak(curve: pd.DataFrame, width: float) -> float:
    """As `cohesive_energy`, but for any crack pattern, so that the extra cracks of a periodic cell count."""
    strain, stress = curve[["strain", "stress"]].to_numpy()[curve["stress"].argmax() :].T
    separation = width * (strain - stress * strain[0] / stress[0])
    return float(np.diff(separation) @ (stress[1:] + stress[:-1]) / 2)


def measured(folder: Path, part: str) -> pd.DataFrame:
    print(part, oasprep.run_study(study_of(part), folder / part, report=False, progress=True))
    table = pd.read_csv(folder / part / "results.csv").query("status == 'ok'")
    curves = pd.read_csv(folder / part / "curves.csv").groupby("run")
    widths = table["h"] * table.get("geometry.size", PARTS[part][0].get("size"))
    energy = [energy_after_peak(curves.get_group(run), width) for run, width in zip(table["run"], widths, strict=True)]
    modulus = curves.first().eval("stress / strain")[table["run"]].to_numpy()
    return table.assign(energy=energy, modulus=modulus)


def spread(runs: pd.DataFrame, key: str, column: str) -> str:
    percent = 100 * (runs.groupby(key)[column].mean() / runs[column].mean() - 1)
    return f"{percent.min():+.2f} to {percent.max():+.2f}"


def print_part(table: pd.DataFrame, key: str) -> None:
    header = [
        "condition",
        "runs",
        "one band, %",
        "energy",
        "off its mean, %",
        "cohesive_energy, %",
        "peak, %",
        "modulus, %",
    ]
    rows = [
        [name, len(runs), f"{100 * runs['verdict'].eq('one band').mean():.1f}", f"{runs['energy'].mean():.1f}"]
        + [spread(runs, key, column) for column in ("energy", "cohesive_energy", "peak_stress", "modulus")]
        for name, runs in table.groupby("boundary.type")
    ]
    print_table(header, rows)
    seamless, periodic = (table[table["boundary.type"] == name] for name in ("seamless", "periodic"))
    print(means(seamless, [key], "cohesive_energy").to_string(index=False))
    highest = periodic["cohesive_energy"].max() / seamless["cohesive_energy"].mean()
    print(
        f"{periodic['cohesive_energy'].count()} periodic runs have one band, up to {highest:.2f} of the seamless mean\n"
    )


def draw(tables: dict[str, pd.DataFrame]) -> None:
    figure, panels = new_figure(3, size=(3.6, 3.2), sharey=True)
    labels = {"cubes": "80 mm cubes: angle from the nearest axis (°)", "squares": "200 mm squares: angle (°)"}
    for axes, (part, table) in zip(panels, tables.items(), strict=True):
        if part == "sizes":
            place = 1e3 * table["geometry.size"]
            axes.set_xscale("log")
            axes.set_xticks(place.unique(), [f"{size:g}" for size in place.unique()])
            axes.minorticks_off()
        else:
            place = np.degrees(np.arccos(table["h"].clip(upper=1)) if part == "cubes" else table["angle"]).round(3)
        for colour, name in zip(PALETTE, CONDITIONS, strict=False):
            mean = means(table.assign(place=place)[table["boundary.type"] == name], ["place"], "energy")
            axes.errorbar(mean["place"], mean["mean"], mean["ci"], fmt="o-", color=colour, label=name, lw=1, capsize=2)
        axes.set(xlabel=labels.get(part, "squares at 22°: size (mm)"), ylim=(0, None))
        axes.grid(color="0.92")
    panels[0].set(ylabel="energy after the peak (J/m²)", ylim=(0, 260))
    panels[0].legend(loc="lower right")
    figure.savefig(Path(__file__).parents[1] / "docs/figures/energy.png", dpi=120, metadata={"Software": None})


def solved(case: dict[str, Any], steps: int | None) -> tuple[float, float, float]:
    """The work, the largest stress and the solver's seconds."""
    load = case["load"] | ({"steps": steps} if steps else {})
    deck = build_problem(specimen_of(oasprep.load_case(case | {"load": load}))).deck
    started = time.process_time()
    results = solve_in_memory(deck, SolverOptions())
    assert results.stress is not None
    return results.solver["work"][-1], np.abs(results.stress).max(), time.process_time() - started


def compare_steps() -> None:
    """The default steps against 2,000, and their time against that of 73."""
    rows = []
    for name, surface, load in (("tessellation", "smooth", {}), ("seamless", "rough", {"opening": OPENING})):
        cases = [
            {
                "geometry": {"size": 0.2, "surface": surface, "seed": FIRST_SEED + 1000 + number},
                "load": load | {"angle": number * np.pi / 200},
                "boundary": {"type": name},
            }
            for number in range(100)
        ]
        default, coarse, fine = (np.array([solved(case, steps) for case in cases]) for steps in (None, 73, 2000))
        differing = [int((np.abs(each[:, 0] / fine[:, 0] - 1) > 0.02).sum()) for each in (default, coarse)]
        rows.append([name, *differing, f"{default[:, 2].sum() / coarse[:, 2].sum():.2f}"])
    print_table(["100 squares", "over 2 % off, default steps", "73 steps", "time over that of 73 steps"], rows)
    for shape, size in (("square", 0.1), ("cube", 0.04)):
        errors = []
        for seed in range(FIRST_SEED, FIRST_SEED + 10):
            case = {"geometry": {"shape": shape, "size": size, "surface": "rough", "seed": seed}}
            case |= {"load": {"strain": -3e-3, "lateral": "free"}, "boundary": {"type": "periodic"}}
            errors.append(100 * abs(solved(case, None)[1] / solved(case, 2000)[1] - 1))
        print(f"Compressive peak of a {shape}: {np.mean(errors):.2f} % off on average, at most {max(errors):.2f} %")


if __name__ == "__main__":
    print_hardware()
    parts, tables = sys.argv[2:] or [*PARTS, "steps"], {}
    for part in (part for part in PARTS if part in parts):
        tables[part] = measured(Path(sys.argv[1]), part)
        print_part(tables[part], PARTS[part][1])
    if len(tables) == len(PARTS):
        with styled():
            draw(tables)
    if "steps" in parts:
        compare_steps()
