"""Estimators from each occasion's catch and recaptures: Schnabel's and Schumacher's.

On occasion k, n_k units were caught. M_k had been marked before, and m_k of those were caught.
"""

import numpy as np
from numpy.typing import NDArray

import raoblack as rb

Floats = NDArray[np.float64]

_IGNORED = ("heterogeneity", "behaviour", "dependence")
_TABLE = ("sizes", "first_captures")


@rb.estimator(name="schnabel", quantity="size", ignores=_IGNORED, depends=_TABLE, vectorized=True)
def schnabel(tables: rb.Tables) -> tuple[Floats, Floats]:
    """Lincoln-Petersen pooled over the occasions (Schnabel 1938), with Chapman's correction.

    It is sum(n_k M_k) / (sum(m_k) + 1).

    Parameters
    ----------
    tables : Tables
        The data or their reorderings. A Schnabel table is enough.

    Returns
    -------
    estimates, variances : ndarray
        A value for each table. The variance takes each m_k as hypergeometric.

    References
    ----------
    Schnabel, Z. E. (1938). The estimation of the total fish population of a lake. American
    Mathematical Monthly 45, 348-352.
    """
    caught, marked, recaptured = _columns(tables)
    recaptures = recaptured.sum(axis=1) + 1
    size = (caught * marked).sum(axis=1) / recaptures
    variance = _recapture_variances(tables, size).sum(axis=1)
    return size, (size / recaptures) ** 2 * variance


@rb.estimator(
    name="schumacher",
    quantity="size",
    ignores=_IGNORED,
    depends=_TABLE,
    vectorized=True,
    undefined="no unit was seen more than once",
)
def schumacher(tables: rb.Tables) -> tuple[Floats, Floats]:
    """Regression of the marked share of each catch on the number marked (Schumacher, Eschmeyer).

    It is sum(n_k M_k^2) / sum(m_k M_k).

    Parameters
    ----------
    tables : Tables
        The data or their reorderings. A Schnabel table is enough.

    Returns
    -------
    estimates, variances : ndarray
        A value for each table. The variance takes each m_k as hypergeometric.

    References
    ----------
    Schumacher, F. X. and Eschmeyer, R. W. (1943). The estimate of fish population in lakes or
    ponds. Journal of the Tennessee Academy of Science 18, 228-249.
    """
    caught, marked, recaptured = _columns(tables)
    recaptures = (recaptured * marked).sum(axis=1)
    size = (caught * marked**2).sum(axis=1) / recaptures
    variance = (marked**2 * _recapture_variances(tables, size)).sum(axis=1)
    return size, (size / recaptures) ** 2 * variance


def _columns(tables: rb.Tables) -> tuple[Floats, Floats, Floats]:
    """n_k, M_k and m_k."""
    first = tables.first_captures
    return tables.sizes, first.cumsum(axis=1) - first, tables.sizes - first


def _recapture_variances(tables: rb.Tables, size: Floats) -> Floats:
    caught, marked, _ = _columns(tables)
    # An estimate below the number seen would give a negative variance.
    size = np.maximum(size, tables.n + 1)[:, None]
    return caught * marked * (size - marked) * (size - caught) / (size**2 * (size - 1))
