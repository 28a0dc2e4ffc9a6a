"""The second-order check of Zeng and Wu's section 4."""

import numpy as np
from scipy.linalg import null_space

from pydimred.compute.types import Floats
from pydimred.single_index.losses import Loss
from pydimred.single_index.penalties import Penalty


def curves_upward(loss: Loss, penalty: Penalty, x: Floats) -> bool:
    """Whether a stationary point is a strict local minimum by the test of second order.

    The paper's matrix M' is singular along x, and need not be positive along a zero coordinate
    that the penalty's kink holds in place. It is tested on the other directions.
    """
    slope, bend = penalty.derivatives(x)
    gradient, resolution = loss.gradient(x) + np.sign(x) * slope, loss.resolution(x)
    free = np.flatnonzero((x != 0) | (np.abs(gradient) >= slope - resolution))
    if len(free) == 1:
        return True
    hessian = loss.hessian(x, free)
    if not (np.isfinite(gradient).all() and np.isfinite(hessian).all()):
        return False
    hessian += np.diag(bend[free] - x @ gradient)
    tangents = null_space(x[None, free])
    curvatures = np.linalg.eigvalsh(tangents.T @ hessian @ tangents)
    return bool(curvatures[0] > resolution)
