"""A table of estimates, in every way that R's write.table can save it."""

import shutil
import subprocess

import numpy as np
import pytest

from raoblack.reading.numeric import read_estimates

SCRIPT = r"""
x <- data.frame(chain = c(0, 1, 1, 2, 2), draw = c(0, 1, 2, 1, 2),
                estimate = c(10.5, 9, NA, 11.25, 12), variance = c(4, 5, NA, 6, NA))
one <- transform(x[-1], draw = 0:4)
ways <- expand.grid(sep = c(",", " ", "\t", ";"), quote = c(TRUE, FALSE), na = c("NA", ""),
                    row.names = c(TRUE, FALSE), stringsAsFactors = FALSE)
for (k in seq_len(nrow(ways))) {
  do.call(write.table, c(list(x, paste0("chains", k)), ways[k, ]))
  do.call(write.table, c(list(one, paste0("one", k)), ways[k, ]))
}
saveRDS(x, "chains.rds")
"""


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_write_table(tmp_path):
    subprocess.run(["Rscript", "-"], input=SCRIPT, text=True, cwd=tmp_path, check=True)
    paths = sorted(tmp_path.iterdir())
    assert len(paths) == 65
    for path in paths:
        estimates, variances, preliminary = read_estimates(path)
        found = np.concatenate([*estimates, *variances, preliminary])
        expected = [9, np.nan, 11.25, 12, 5, np.nan, 6, np.nan, 10.5, 4]
        assert found == pytest.approx(expected, nan_ok=True), path.name
        assert len(estimates) == 1 + path.name.startswith("chains")
