"""Run all of the paper's studies, and measure its claims. Usage: python examples/paper/reproduce.py FOLDER

It can be stopped at any time; the same command goes on from there.
"""

import subprocess
import sys
import time
from pathlib import Path

import oasprep

if __name__ == "__main__":
    here, folder = Path(__file__).parent, Path(sys.argv[1])
    for study in sorted(here.glob("*.toml")):
        started = time.monotonic()
        counts = oasprep.run_study(study, folder / study.stem, progress=True)
        print(f"{study.stem}: {counts}, in {(time.monotonic() - started) / 60:.1f} minutes", flush=True)
    sys.exit(subprocess.run([sys.executable, here / "claims.py", folder]).returncode)
