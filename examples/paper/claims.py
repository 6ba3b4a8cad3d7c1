"""Measure the paper's claims on the finished studies.

Usage: python examples/paper/claims.py FOLDER, where FOLDER holds each study's output under its file's name.
Every figure is a mean over seeds with the half-width of its 95 % confidence interval.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

SEED = "geometry.seed"


def read(name: str) -> pd.DataFrame:
    table = pd.read_csv(Path(sys.argv[1]) / name / "results.csv").rename(columns={"boundary.type": "condition"})
    print(f"\n## {name}: {(table.status == 'ok').sum()} runs ok, {(table.status != 'ok').sum()} failed")
    table = table[table.status == "ok"]
    return table.assign(degrees=np.degrees(table.angle).round(6), ideal=1 / table.h)


def estimate(runs: pd.DataFrame, values: pd.Series) -> tuple[float, float]:
    per_seed = values[runs.index].groupby(runs[SEED]).mean()
    return per_seed.mean(), stats.t.ppf(0.975, len(per_seed) - 1) * per_seed.sem()


def mean(runs: pd.DataFrame, values: pd.Series) -> str:
    return "{:.3f} ± {:.3f}".format(*estimate(runs, values))


def ratio(runs: pd.DataFrame, reference: pd.DataFrame, column: str = "work") -> str:
    """The ratio of two means; their intervals add as independent errors."""
    (top, above), (bottom, below) = estimate(runs, runs[column]), estimate(reference, reference[column])
    return f"{top / bottom:.3f} ± {top / bottom * np.hypot(above / top, below / bottom):.3f}"


def spread(runs: pd.DataFrame, by: list[str], column: str) -> str:
    """How far the means at single directions lie from the mean over all."""
    percent = 100 * (runs.groupby(by)[column].mean() / runs[column].mean() - 1)
    return f"{percent.abs().mean():.1f} % on average, from {percent.min():+.1f} to {percent.max():+.1f} %"


def verdicts(runs: pd.DataFrame) -> str:
    return ", ".join(f"{name} {mean(runs, runs.verdict == name)}" for name in sorted(runs.verdict.unique()))


def follows_h(runs: pd.DataFrame, reference: pd.DataFrame, by: list[str]) -> None:
    runs = runs.assign(corrected=runs.work * runs.h)
    deviation = runs.groupby(by).corrected.mean() / reference.work.mean() - 1
    print("  work · h over the reference", ratio(runs, reference.assign(corrected=reference.work), "corrected"))
    print(f"  off 1/h by {100 * deviation.abs().mean():.1f} % on average, at most {100 * deviation.abs().max():.1f} %")
    print("  iterations vary by", spread(runs, by, "iterations"))


def squares() -> None:
    for surface, table in read("fracture_2d").groupby("sweep"):
        reference = table.query("condition == 'periodic' and h > 0.999999")
        print(surface, "reference work", mean(reference, reference.work))
        for condition, runs in table.groupby("condition"):
            print(f"{surface} {condition}: work {ratio(runs, reference)}, peak {ratio(runs, reference, 'peak_stress')}")
            print(" ", verdicts(runs))
            print(
                f"  fracture energy {mean(runs, runs.fracture_energy)},", spread(runs, ["degrees"], "fracture_energy")
            )
            if condition == "periodic":
                print("  iterations vary by", spread(runs, ["degrees"], "iterations"))
                for near in (runs[runs.degrees.isin(angles)] for angles in ((21, 24), (66, 69))):
                    print(f"  at {near.degrees.mean():g}°: work {ratio(near, reference)},", verdicts(near))
            if condition == "aligned":
                skew = runs.query("22.5 < degrees < 67.5")
                print(f"  from 22.5° to 67.5°: work {ratio(skew, reference)} where 1/h is {skew.ideal.mean():.2f}")
                print(f"  there, peak {ratio(skew, reference, 'peak_stress')},", verdicts(skew))
            if condition == "tessellation":
                follows_h(runs, reference, ["degrees"])


def aligned_variants() -> None:
    table = read("aligned_variants")
    reference = table.query("condition == 'periodic'")
    keys = ["boundary.weak_rule", "geometry.boundary_diameter", "material.E0"]
    for variant, runs in table.query("condition == 'aligned' and 22.5 < degrees < 45").groupby(keys, dropna=False):
        several = mean(runs, runs.verdict == "several bands")
        print(
            *variant, f"work {ratio(runs, reference)}, peak {ratio(runs, reference, 'peak_stress')}, several {several}"
        )


def circles() -> None:
    table = read("circles")
    reference = table.query("sweep == 'reference'")
    for condition, runs in table.query("sweep == 'circle'").groupby("condition"):
        relative = runs.work / reference.work.mean()
        print(f"{condition}: work {ratio(runs, reference)},", verdicts(runs))
        print(
            "  runs by relative work, from 0.5 in steps of 0.25:", np.histogram(relative, np.arange(0.5, 3.6, 0.25))[0]
        )
        for group in (runs[relative < 1.6], runs[relative >= 1.6]):
            if group[SEED].nunique() > 1:
                print(f"  {len(group)} runs at", ratio(group, reference))


def cubes() -> None:
    table = read("fracture_3d")
    reference, by = table.query("condition == 'periodic' and h > 0.999999"), ["azimuth", "polar"]
    print("reference work", mean(reference, reference.work), verdicts(reference))
    for condition, runs in table.groupby("condition"):
        highest = runs.groupby(by).get_group(runs.groupby(by).work.mean().idxmax())
        print(f"{condition}: work {ratio(runs, reference)}, highest {ratio(highest, reference)},", verdicts(runs))
        diagonal = runs[runs.h < runs.h.min() + 1e-9]
        print(
            f"  nearest the diagonal: work {ratio(diagonal, reference)} where 1/h is {diagonal.ideal.mean():.2f},",
            f"strain at peak {ratio(diagonal, reference, 'strain_at_peak')}",
        )
        if condition == "aligned":
            across = runs[np.isclose(runs.h, 0.5**0.5)]
            print(f"  along a side's diagonal: work {ratio(across, reference)},", verdicts(across))
        if condition == "tessellation":
            follows_h(runs, reference, by)
            skew = runs.query("h < 0.95")
            print("  more than 18° from the axes:", verdicts(skew))
            print(f"  there, fracture energy {mean(skew, skew.fracture_energy)},", spread(skew, by, "fracture_energy"))


def rough_cubes() -> None:
    table = read("rough_cubes")
    reference = table.query("sweep == 'reference'")
    print("rough reference work", mean(reference, reference.work), verdicts(reference))
    for condition, runs in table.query("sweep == 'skew'").groupby("condition"):
        print(f"rough {condition}:", verdicts(runs))
        follows_h(runs, reference, ["azimuth", "polar"])
    if (Path(sys.argv[1]) / "fracture_3d/results.csv").is_file():
        smooth = read("fracture_3d").query("condition == 'tessellation' and h < 0.95")
        print("smooth tessellation, away from the axes, against the rough reference:")
        follows_h(smooth, reference, ["azimuth", "polar"])


def elastic() -> None:
    for key, runs in read("elastic_size").groupby(["sweep", "condition", "geometry.size"]):
        print(*key, "E", mean(runs, runs.young / 1e9), "ν", mean(runs, runs.poisson))
    table = read("elastic_angle")
    periodic = table.query("condition == 'periodic'").groupby(["sweep", SEED]).young.mean().rename("periodic")
    table = table.join(periodic, on=["sweep", SEED]).query("condition != 'periodic'")
    change = 100 * (table.young / table.periodic - 1)
    for key, runs in table.groupby(["sweep", "condition"]):
        worst = runs[runs.degrees == change.groupby(runs.degrees).mean().abs().idxmax()]
        print(*key, "E differs most by", mean(worst, change), "% at", worst.degrees.iloc[0])


if __name__ == "__main__":
    parts = {"fracture_2d": squares, "aligned_variants": aligned_variants, "circles": circles}
    for folder, part in (parts | {"elastic_angle": elastic, "fracture_3d": cubes, "rough_cubes": rough_cubes}).items():
        if (Path(sys.argv[1]) / folder / "results.csv").is_file():
            part()
