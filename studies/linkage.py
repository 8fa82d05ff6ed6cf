"""Does the correction of `sensitivity` recover the size when links really are missed?"""

import click
import numpy as np
from joblib import Parallel, delayed
from scipy.special import expit, logit

import raoblack as rb
from raoblack.analysing.options import Options
from raoblack.analysing.variations import Variations
from studies import flags, pages

SHARE, RUNS = 0.1, 50
POPULATIONS = [
    (2000, (0.4, 0.3), 0.0, "lists"),
    (1000, (0.85, 0.8), 0.0, "lists"),
    (150, (0.4, 0.3, 0.2), 0.0, "lists"),
    (2000, (0.35, 0.25, 0.2, 0.12), 0.6, "lists"),
    (200, (0.2,) * 10, 0.0, "occasions"),
]


def with_links_missed(matrix: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    """Each unit's records arrive in a random order, and each after the first can fail to link."""
    order = np.where(matrix, rng.random(matrix.shape), np.inf)
    is_first = order == order.min(axis=1, keepdims=True)
    is_lost = (matrix > 0) & ~is_first & (rng.random(matrix.shape) < share)
    rows = np.vstack([matrix - is_lost, np.eye(matrix.shape[1], dtype=int)[is_lost.nonzero()[1]]])
    return rows[rows.any(axis=1)]


def _run(size: int, p: tuple, spread: float, design: str, seed: int) -> list[list[float]]:
    """The estimate over the size, and whether the models' interval covers, of three analyses."""
    rng = np.random.default_rng(seed)
    chances = expit(logit(p) + spread * rng.normal(size=(size, 1)))
    matrix = (rng.random(chances.shape) < chances).astype(int)
    whole, broken = (
        Variations(rb.Captures(with_links_missed(matrix, x, rng), design=design), Options(), 0.95)
        for x in (0, SHARE)
    )
    rows = whole.linkage(0), broken.linkage(0), broken.linkage(SHARE)
    return [
        [x.estimate / size, x.model_interval[0] <= size <= x.model_interval[1]]
        if x.estimate and x.model_interval
        else [np.nan, False]
        for x in rows
    ]


@click.command()
@flags.jobs
@pages.update_docs
def main(jobs: int, update_docs: bool) -> None:
    """The median estimate and the coverage, with a tenth of the links missed."""
    rows = []
    for size, p, spread, design in POPULATIONS:
        runs = (delayed(_run)(size, p, spread, design, seed) for seed in range(RUNS))
        found = np.array(Parallel(jobs)(runs), float)
        chances = f"lists {', '.join(map(str, p))}" if design == "lists" else f"{p[0]} × {len(p)}"
        name = f"{size:,}; {chances}" + f"; units, s.d. {spread}" * bool(spread)
        figures = zip(np.nanmedian(found[..., 0], axis=0), found[..., 1].mean(axis=0), strict=True)
        rows.append([name, *(f"{median:.2f} ({covered:.2f})" for median, covered in figures)])
    text = pages.print_table(["Population", "None missed", "Missed", "Corrected"], rows)
    if update_docs:
        pages.update("sensitivity.md", "linkage", text)


if __name__ == "__main__":
    main(prog_name="scripts/study linkage")
