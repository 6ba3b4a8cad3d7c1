"""A study's speed on two workers against one, and its memory against its size. Usage: python benchmarks/studies.py"""

import tempfile
from pathlib import Path

from common import OASPREP, print_hardware, print_table, timed


def study(folder: Path, size: str, seeds: int, angles: int, workers: int) -> tuple[float, float]:
    """Seconds, and megabytes of the largest process. The report is left out: it is drawn once, by one process."""
    path = folder / f"{size}-{seeds}-{workers}.toml"
    path.write_text(
        f'[geometry]\nsize = "{size}"\n[sweep]\n"geometry.seed" = {{ from = 1, to = {seeds} }}\n'
        f'"load.angle" = {{ from = 0, to = 1.5, count = {angles} }}\n'
    )
    return timed([*OASPREP, "study", path, "-o", path.with_suffix(""), "--workers", workers, "--no-report"])


if __name__ == "__main__":
    print_hardware()
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        study(scratch, "60 mm", 1, 2, 1)  # warms the cache
        one, two = (study(scratch, "200 mm", 15, 31, workers)[0] for workers in (1, 2))
        print_table(
            ["runs", "one worker, s", "two workers, s", "ratio"],
            [[465, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}"]],
        )
        print_table(
            ["runs", "MB"], ([20 * seeds, f"{study(scratch, '40 mm', seeds, 20, 2)[1]:.0f}"] for seeds in (10, 100))
        )
