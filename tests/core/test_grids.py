import numpy as np
import pytest

from jazida.core import Ellipsoid, Grid, InputError, Traces, grid_around, near_data


def test_rotation_turns_the_y_axis_clockwise_from_north():
    grid = Grid((100, 200, 0), (2, 4, 6), (1, 2, 1), rotation=90)
    assert grid.centres() == pytest.approx(np.array([[102, 199, 3], [106, 199, 3]]))
    assert grid.to_cells(grid.centres()) == pytest.approx(np.array([[0.5] * 3, [0.5, 1.5, 0.5]]))


def test_windows_cover_each_cell_once():
    grid, covered = Grid((0, 0, 0), (1, 1, 1), (37, 11, 5)), np.zeros((5, 11, 37))
    for window in grid.windows(100):
        assert covered[window].size <= 100
        covered[window] += 1
    assert (covered == 1).all()


@pytest.mark.parametrize("rotation", [0, 33])
def test_a_grid_around_data_covers_them_and_the_buffer_and_little_more(rotation):
    points = np.random.default_rng(0).uniform((5e5, 7e6, 90), (5.01e5, 7.0005e6, 130), (300, 3))
    grid = grid_around(Traces.points(points), (20, 10, 2), (40, 6), rotation)
    cells = grid.to_cells(points)
    for spare in (cells.min(axis=0), grid.count - cells.max(axis=0)):
        assert np.floor(spare).tolist() == [2, 4, 3]


def test_default_cells_are_half_the_hole_spacing_and_one_sample_high():
    x, y, z = np.mgrid[0:1000:100, 0:800:100, 0:40:2].reshape(3, -1)
    tops = np.column_stack([x + 0.3 * z, y, -z])
    assert grid_around(Traces.lines(tops, tops - (0, 0, 2))).size == (50, 50, 2)
    assert grid_around(Traces.points(np.column_stack([x, y]))).size == (50, 50)


def test_the_distance_mask_measures_from_the_whole_line():
    grid = Grid((-10, -10, -50), (1, 1, 1), (20, 20, 60))
    mask = near_data(grid, Traces.lines([[0, 0, 0]], [[0, 0, -40]]), Ellipsoid((6,)))
    centres = grid.centres()
    distance = np.linalg.norm(centres - np.clip(centres, (0, 0, -40), 0), axis=1)
    assert (mask.ravel() == (distance <= 6)).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (((0, 0), (1, 1, 1), (1, 1, 1)), "three numbers"),
        (((0, 0), (0, 1), (1, 1)), "above 0"),
        (((0, 0), (1, 1), (1.5, 1)), "whole numbers"),
        (((0, 0, 0), (1, 1, 1), (10**5, 10**5, 10**3)), "too large"),
    ],
)
def test_impossible_grids_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Grid(*arguments)
