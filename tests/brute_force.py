"""Kriging written the plain way, sharing no code with the product.

A structure is (kind, sill, ranges, angles), and a support is an array of nodes.
"""

import numpy as np

SHAPES = {
    "sph": lambda r: np.where(r < 1, 1 - 1.5 * r + 0.5 * r**3, 0),
    "exp": lambda r: np.exp(-3 * r),
    "gau": lambda r: np.exp(-3 * r**2),
    "cub": lambda r: np.where(r < 1, 1 - 7 * r**2 + 8.75 * r**3 - 3.5 * r**5 + 0.75 * r**7, 0),
    "qua": lambda r: np.where(r < 1, 1 - 2 * r + r**2, 0),
}


def rotation(azimuth=0, dip=0, rake=0):
    """Three plane rotations, as Deutsch and Journel (1998) define them."""

    def turn(degrees, i, j):
        matrix, angle = np.eye(3), np.radians(degrees)
        matrix[i, i] = matrix[j, j] = np.cos(angle)
        matrix[i, j], matrix[j, i] = np.sin(angle), -np.sin(angle)
        return matrix

    return turn(rake, 1, 2) @ turn(-dip, 2, 0) @ turn(90 - azimuth, 0, 1)


def scaled(lags, ranges, angles):
    return lags @ rotation(*angles).T / ranges


def model_text(nugget, structures):
    terms = [
        f"{sill} {kind}({','.join(map(str, ranges))}; {','.join(map(str, angles))})"
        for kind, sill, ranges, angles in structures
    ]
    return " + ".join([f"{nugget} nug", *terms])


def covariance(a, b, nugget, structures):
    lags = a[:, None] - b[None]
    total = nugget * (np.linalg.norm(lags, axis=-1) < 1e-6)
    for kind, sill, ranges, angles in structures:
        total = total + sill * SHAPES[kind](np.linalg.norm(scaled(lags, ranges, angles), axis=-1))
    return total.mean()


def line_nodes(top, bottom, step):
    count = max(1, round(np.linalg.norm(bottom - top) / step))
    return top + ((np.arange(count) + 0.5) / count)[:, None] * (bottom - top)


def block_nodes(centre, size, parts, azimuth=0):
    axes = [((np.arange(n) + 0.5) / n - 0.5) * length for n, length in zip(parts, size)]
    local = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    return centre + local @ rotation(90 + azimuth)


def neighbours(
    centres, target, ranges, angles, most, least=1, octant=0, hole=0, holes=None, passes=(1,)
):
    lags = scaled(centres - target, ranges, angles)
    distances = np.linalg.norm(lags, axis=1)
    for number, factor in enumerate(passes, 1):
        taken = []
        for i in np.argsort(distances):
            if distances[i] > factor or len(taken) == most:
                break
            if octant and sum(((lags[j] >= 0) == (lags[i] >= 0)).all() for j in taken) >= octant:
                continue
            if hole and sum(holes[j] == holes[i] for j in taken) >= hole:
                continue
            taken.append(i)
        if len(taken) >= least:
            return taken, number
    return [], 0


def system(supports, target, nugget, structures):
    """K, k and the target's own covariance. A target of several nodes is a block."""
    matrix = np.array([[covariance(a, b, nugget, structures) for b in supports] for a in supports])
    shared = nugget if len(target) == 1 else 0
    right = np.array([covariance(a, target, shared, structures) for a in supports])
    return matrix, right, covariance(target, target, shared, structures)


def weights(matrix, right, ordinary=True):
    """The weights and the Lagrange multiplier."""
    if not ordinary:
        return np.linalg.solve(matrix, right), 0.0
    bordered = np.pad(matrix, (0, 1), constant_values=1)
    bordered[-1, -1] = 0
    solution = np.linalg.solve(bordered, np.r_[right, 1])
    return solution[:-1], solution[-1]


def krige(supports, values, target, nugget, structures, mean=None):
    matrix, right, own = system(supports, target, nugget, structures)
    w, mu = weights(matrix, right, mean is None)
    return (mean or 0) + w @ (values - (mean or 0)), own - w @ right - mu
