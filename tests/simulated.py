"""Exact Gaussian fields on small sets of samples, by a dense Cholesky factor."""

from dataclasses import replace

import brute_force
import numpy as np

from jazida.core import Samples


def fields(samples, nugget, structures, count, seed=0):
    """Realisations of point-support values, averaged over each sample's nodes."""
    nodes = samples.supports.nodes
    matrix = nugget * np.eye(len(nodes))
    for kind, sill, ranges, angles in structures:
        scaled = brute_force.scaled(nodes - nodes[0], ranges, angles)
        squares = sum((axis[:, None] - axis) ** 2 for axis in scaled.T)
        matrix += sill * brute_force.SHAPES[kind](np.sqrt(squares))
    noise = np.random.default_rng(seed).normal(size=(len(nodes), count))
    values = np.add.reduceat(np.linalg.cholesky(matrix) @ noise, samples.supports.offsets[:-1])
    return [replace(samples, values=column / samples.supports.sizes) for column in values.T]


def holes(count, extent, lengths, depth, lean=0.0):
    """Holes at random places, which take turns at the sample lengths. The step is 1."""
    random, tops, bottoms, ids = np.random.default_rng(count), [], [], []
    for hole in range(count):
        direction = np.r_[random.normal(0, lean, 2), -1]
        depths = np.arange(0, depth + 0.1, lengths[hole % len(lengths)])[:, None]
        ends = np.r_[random.uniform(0, extent, 2), 0] + depths * direction / np.linalg.norm(
            direction
        )
        tops, bottoms, ids = (
            [*tops, *ends[:-1]],
            [*bottoms, *ends[1:]],
            ids + [hole] * len(ends[1:]),
        )
    return Samples.lines(tops, bottoms, np.zeros(len(ids)), 1, holes=ids)


def within_error(estimates, truth, errors=3.5):
    """Whether the mean over seeds is within some standard errors of the truth."""
    error = np.std(estimates, axis=0, ddof=1) / np.sqrt(len(estimates))
    return (np.abs(np.mean(estimates, axis=0) - truth) < errors * error).all()
