import brute_force
import numpy as np
import pytest

from jazida.core import InputError, Samples, fit_variogram, semivariance


def test_the_automatic_fit_recovers_a_known_model_on_average():
    random = np.random.default_rng(0)
    collars = random.uniform(0, 600, (80, 1, 3)) * (1, 1, 0)
    points = (collars + np.arange(15)[:, None] * (0, 0, -2)).reshape(-1, 3)
    r = np.linalg.norm((points[:, None] - points) / (120, 120, 10), axis=-1)
    factor = np.linalg.cholesky(0.8 * brute_force.SHAPES["sph"](r) + 0.2 * np.eye(len(points)))
    lags = np.array([[0, 0, 2], [0, 0, 6], [40, 0, 0], [0, 90, 0], [200, 0, 0]])
    curves = [
        semivariance(fit_variogram(Samples.points(points, field)).model, lags)
        for field in (factor @ random.normal(size=(len(points), 8))).T
    ]
    truth = 1 - 0.8 * brute_force.SHAPES["sph"](np.linalg.norm(lags / (120, 120, 10), axis=1))
    error = np.std(curves, axis=0, ddof=1) / np.sqrt(len(curves))
    assert (abs(np.mean(curves, axis=0) - truth) < 3.5 * error).all()


@pytest.mark.parametrize("values", [np.ones(30), np.arange(5)])
def test_a_constant_field_or_a_handful_of_samples_asks_for_a_model(values):
    points = np.random.default_rng(0).uniform(size=(len(values), 2))
    with pytest.raises(InputError, match="Give a model"):
        fit_variogram(Samples.points(points, values))
