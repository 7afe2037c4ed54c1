"""Linear least squares with signs, for many rows and few unknowns, and the lag that makes its columns.

SciPy is imported where it is used, so a command whose calibration is cached never loads it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

import numpy as np
from threadpoolctl import threadpool_limits

from laxcosim.core.arrays import Floats

# Added to the scaled normal equations, so that columns which coincide still have a solution.
_JITTER = 1e-8


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """For matrices so small that more BLAS threads only spin, and take cores from other runs."""
    # SciPy has a BLAS of its own, which can be limited only once it is loaded.
    import_module("scipy.linalg")
    with threadpool_limits(limits=1, user_api="blas"):
        yield


def nonnegative_fit(columns: Floats, target: Floats) -> Floats:
    """Least squares with no negative coefficient. `columns` lie on the first axis."""
    return solve_bounded(columns @ columns.T, columns @ target, bounded=len(columns))


def solve_bounded(gram: Floats, moments: Floats, bounded: int) -> Floats:
    """Solve normal equations, keeping the first `bounded` coefficients from going negative."""
    from scipy.optimize import nnls

    scale = np.sqrt(np.maximum(np.diag(gram), 1e-12))
    root = np.linalg.cholesky(gram / np.outer(scale, scale) + _JITTER * np.eye(len(gram)))
    # A free coefficient is the difference of two bounded ones.
    both = np.hstack((root.T, -root.T[:, bounded:]))
    found = nnls(both, np.linalg.solve(root, moments / scale), maxiter=50 * len(gram))[0]
    found[bounded : len(gram)] -= found[len(gram) :]
    return found[: len(gram)] / scale


def explained(gram: Floats, moments: Floats) -> Floats:
    """Solve normal equations with no bounds, for each column of `moments`."""
    scale = np.sqrt(np.maximum(np.diag(gram), 1e-12))[:, None]
    return np.linalg.solve(gram / (scale * scale.T) + _JITTER * np.eye(len(gram)), moments / scale) / scale


def lagged(pole: float, inputs: Floats) -> Floats:
    """`scipy.signal.lfilter([1], [1, -pole], inputs)`, whose import alone costs half a second."""
    from scipy.linalg.lapack import dtbtrs

    steps = inputs.shape[-1]
    band = np.full((2, steps), -pole, order="F")
    found = dtbtrs(band, inputs.reshape(-1, steps).T, uplo="L", diag="U")[0]
    return np.reshape(found.T, inputs.shape)
