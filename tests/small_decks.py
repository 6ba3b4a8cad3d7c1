"""Decks as other people write them. The bar has two particles, so its answers can be worked out by hand."""

from helpers import edit

import oasprep

BAR = {
    "master": "Dimension 2\nSolver solver.inp\nNodeFiles 1 nodes.inp\nMatFiles 1 materials.inp\nElemFiles 1 elems.inp\n"
    "ConstrFiles 1 ties.inp\nFunctionFiles 1 functions.inp\nBCFiles 1 bc.inp\nExporterFiles 1 exporters.inp",
    "solver": "SteadyStateNonLinearSolver\ntime_step 0.25\ntotal_time 1",
    "nodes": "Particle 0 0\nParticle 0.01 0\nAuxNode 0.005 -0.005\nAuxNode 0.005 0.005\nMechDoF 0 0 3",
    "materials": "VectMechMaterial E0 40e9 alpha 0.25 density 2000",
    "elems": "LTCBEAM 0 1 2 2 3 0",
    "ties": "jointDoF 1 0 1 4 0 0.01",
    "functions": "PWLFunction 1 0 0\nPWLFunction 2 0 1 0 1e-4",
    "bc": "NodalBC 0 0 0 0 -1 -1 -1\nNodalBC 4 1 0 0 -1 -1 -1",
    "exporters": "ForceGauge g stress 0 1 4 multiplier 1e4",
}
NONLINEAR, LINEAR = "SteadyStateNonLinearSolver", "SteadyStateLinearSolver"
CRACKING = "CSLMaterial E0 40e9 alpha 0.25 density 2000 ft 3e6 Gt 60"


def bar(folder, **files):
    """Write the deck, with other texts for some of its files. A text that starts with "+" is appended."""
    folder.mkdir(exist_ok=True)
    for name, text in (BAR | files).items():
        (folder / f"{name}.inp").write_bytes(((BAR[name] + text[1:] if text.startswith("+") else text) + "\n").encode())
    return folder


def as_periodic_block(source, folder, load, digits=None):
    """The deck of a rough cell, as OAS's preprocessor would write it."""
    cell = oasprep.build_cell(source)
    oasprep.write_deck(source, folder)
    nodes = [line.split() for line in (folder / "nodes.inp").read_text().splitlines()[:-1]]
    form = f"{{:.{digits or 17}g}}"
    (folder / "nodes.inp").write_text(
        "".join(f"{row[0]} {' '.join(form.format(float(x)) for x in row[1:])}\n" for row in nodes)
    )
    size, pairs = " ".join([str(cell.size)] * cell.dim), " ".join(map(str, cell.pairs.ravel()))
    (folder / "blocks.inp").write_text(
        f"MechanicalPeriodicBC size {cell.dim} {size} load {load} pairs {len(cell.pairs)} {pairs}\n"
    )
    for line in ("ConstrFiles 1 constraints.inp\n", "BCFiles 1 bc.inp\n"):
        edit(folder / "master.inp", line, "")
    edit(folder / "master.inp", "ExporterFiles 1 exporters.inp", "PBlockFiles 1 blocks.inp")
    (folder / "oasprep.json").unlink()
    return folder
