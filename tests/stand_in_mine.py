"""A sublevel-stoping gold mine after Bassani (2014): 72 stopes of 216 blocks, and 62 holes."""

import numpy as np

from jazida.core import Grid, Samples, Variogram

GRID = Grid((-15, 0, -270), (5, 5, 5), (29, 48, 54))
SILL = 2.47**2


def build():
    """The samples, the model, the ore cells, the stope of each, and which stopes are mined.

    Stope 8 L + S is slice S of level L, counted from the top.
    """
    x, y, z = GRID.centres().T
    slope = np.tan(np.radians(67.5))
    cells = np.flatnonzero(np.abs(x + z / slope) <= 15)
    stope_of = (8 * (-z[cells] // 30) + y[cells] // 30).astype(int)
    crossings = [(d, n) for d in range(15, 136, 30) for n in range(10, 231, 20)] + [
        (210, 60),
        (210, 180),
    ]
    middles = np.array([(depth / slope, north, -depth) for depth, north in crossings])
    points = (middles[:, None] + np.arange(-15, 16)[:, None] * [-1, 0, -1] / np.sqrt(2)).reshape(
        -1, 3
    )
    terms = [(0.4, "exp(30,30,10"), (0.1, "sph(50,50,20"), (0.2, "sph(130,130,30")]
    text = " + ".join(
        [f"{0.3 * SILL} nug", *(f"{c * SILL} {shape}; 90,-67.5)" for c, shape in terms)]
    )
    values = np.random.default_rng(0).normal(5.64, 2.47, len(points))
    return (
        Samples.points(points, values),
        Variogram.parse(text),
        cells,
        stope_of,
        np.arange(72) % 2 == 0,
    )
