import brute_force
import numpy as np
import pytest

from jazida.core import Ellipsoid, InputError, Variogram, semivariance


def test_axes_follow_gslib():
    expected = [
        (0.469846, 0.813798, -0.342020),
        (-0.823173, 0.543838, 0.163176),
        (0.318796, 0.204874, 0.925417),
    ]
    assert Ellipsoid((3, 2, 1), (30, -20, 10)).axes == pytest.approx(np.array(expected), abs=1e-6)
    assert brute_force.rotation(30, -20, 10) == pytest.approx(np.array(expected), abs=1e-6)


@pytest.mark.parametrize("kind", brute_force.SHAPES)
def test_each_shape_matches_its_formula(kind):
    lags = np.random.default_rng(0).normal(size=(500, 3)) * np.geomspace(0.01, 3000, 500)[:, None]
    r = np.linalg.norm(brute_force.scaled(lags, (120, 60, 12), (30, -20, 10)), axis=1)
    model = Variogram.parse(f"0.5 nug + 2 {kind}(120,60,12; 30,-20,10)")
    assert semivariance(model, lags) == pytest.approx(
        2.5 - 2 * brute_force.SHAPES[kind](r), abs=1e-13
    )


def test_an_infinite_range_makes_a_zonal_structure():
    model = Variogram.parse("1 sph(inf,inf,10)")
    assert semivariance(model, [[1e6, 1e6, 0], [50, 0, 5]]) == pytest.approx([0, 0.6875])


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("0.1 nug + 0.5 sph(120,60,12; 30) + 0.4 exp(400)", None),
        ("1e+20 gau(1,2,3; 0,-45,10)", None),
        (" 0.1Nugget+.9*Spherical( 100 , 50 ) ", "0.1 nug + 0.9 sph(100,50,50)"),
    ],
)
def test_text_round_trips(text, canonical):
    model = Variogram.parse(text)
    assert str(model) == (canonical or text)
    assert Variogram.parse(str(model)) == model


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 sph", "needs its ranges"),
        ("1 foo(3)", "'foo' is not one of the types"),
        ("1 sph(0)", "above 0"),
        ("1 sph(1,2,3,4)", "has 4"),
        ("1 sph(ten)", "must be numbers"),
        ("-1 sph(3)", "0 or more"),
        ("0 nug", "add up to 0"),
        ("1 nug(3)", "no range"),
        ("0,1 nug + 1 sph(3)", "starts at '0,1 nug"),
        ("1 sph(3) +", "starts at"),
        ("1 sph(3) 2 exp(4)", "starts at"),
        ("1 sph(3", "starts at"),
    ],
)
def test_a_malformed_model_names_its_fault(text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Variogram.parse(text)
    assert "Write it like" in str(caught.value)
