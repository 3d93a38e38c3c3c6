"""Factor V = R Gamma R' + noise I for many grids, and for each fold of a stack."""

from typing import NamedTuple

import numpy as np
import scipy

from sasfunclust.arrays import Floats
from sasfunclust.model.parameters import Covariance


class Whitening(NamedTuple):
    whiteners: Floats  # L^-1, where V = L L'; (..., grids, rank, rank)
    white_roots: Floats  # L^-1 R
    log_determinants: Floats  # (..., grids)


def whiten(roots: Floats, covariance: Covariance) -> Whitening:
    """The rows of each R are orthogonal. Those that are zero get zero, and add nothing to the determinant."""
    squares = np.vecdot(roots, roots)
    in_use = squares > 0
    noise = np.where(in_use, np.asarray(covariance.noise)[..., None, None], 1.0)
    if covariance.is_spherical:  # then V is diagonal
        variances = squares * covariance.variances[..., None, :1] + noise
        scales = in_use / np.sqrt(variances)
        whiteners = np.zeros((*scales.shape, scales.shape[-1]))
        diagonal_of(whiteners)[:] = scales
        return Whitening(whiteners, roots * scales[..., None], np.log(variances).sum(axis=-1))

    v = (roots * covariance.variances[..., None, None, :]) @ roots.mT
    if covariance.loadings.size:
        seen = roots @ covariance.loadings[..., None, :, :]
        v += seen @ seen.mT
    diagonal_of(v)[:] += noise
    whiteners = _inverse_factors(v)
    diagonal = diagonal_of(whiteners)
    log_determinants = -2 * np.log(diagonal).sum(axis=-1)
    diagonal *= in_use
    return Whitening(whiteners, whiteners @ roots, log_determinants)


def diagonal_of(matrices: Floats) -> Floats:
    """A view that can be written to."""
    diagonal: Floats = np.einsum("...ii->...i", matrices)
    return diagonal


def _inverse_factors(matrices: Floats) -> Floats:
    """L^-1 in the place of each matrix. NumPy can stack only the general inverse, which takes twice as long."""
    lapack = scipy.linalg.lapack
    for matrix in matrices.reshape(-1, *matrices.shape[-2:]).mT:  # transposed, as LAPACK counts
        if lapack.dpotrf(matrix, lower=False, overwrite_a=True)[1]:
            raise np.linalg.LinAlgError("The covariance is not positive definite.")
        lapack.dtrtri(matrix, lower=False, overwrite_c=True)
    return matrices
