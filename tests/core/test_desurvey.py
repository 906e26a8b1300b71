import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.spatial import geometric_slerp

from jazida.core import InputError, Table, desurvey


def table(header, *rows):
    columns = [[row[i] for row in rows] for i in range(len(header.split(",")))]
    return Table({name: np.array(c, dtype=object) for name, c in zip(header.split(","), columns)})


def collars(*names):
    return table("HoleID,X,Y,Z", *((name, 0, 0, 100) for name in names))


def surveys(*rows):
    return table("HoleID,Depth,Azimuth,Dip", *rows)


def intervals(*rows):
    return table("HoleID,From,To", *rows)


def bottoms(located):
    return located.traces.vertices[located.traces.offsets[1:] - 1]


def test_positions_match_the_integral_of_an_evenly_turning_direction():
    stations = [(0, 350, -60), (40, 5, -52), (95, 20, -70), (130, 21, -70)]
    a, d = np.radians([station[1:] for station in stations]).T
    tangents = np.column_stack([np.cos(d) * np.sin(a), np.cos(d) * np.cos(a), np.sin(d)])
    depths = [station[0] for station in stations]

    def tangent(depth):
        i = min(np.searchsorted(depths, depth, "right") - 1, 2)
        share = min((depth - depths[i]) / (depths[i + 1] - depths[i]), 1)
        return geometric_slerp(tangents[i], tangents[i + 1], share)

    ends = [13.5, 40, 77, 150]
    located = desurvey(
        collars("A"),
        surveys(*(("A", *station) for station in reversed(stations))),
        intervals(*(("A", 0, end) for end in ends)),
    )
    expected = [quad_vec(tangent, 0, end, points=depths)[0] + (0, 0, 100) for end in ends]
    assert bottoms(located) == pytest.approx(np.array(expected), abs=1e-7)
    assert located.traces.lengths == pytest.approx(ends, rel=2e-4)


@pytest.mark.parametrize(
    ("stations", "message"),
    [
        ([(0, 90, -30)], "negative down"),
        ([(0, 90, 30)], "positive down"),
        ([(25, 90, -30)], "No station at the collar"),
        ([(0, 90, -30), (90000, 0, -80)], "dummy depth"),
        ([(0, 90, -30), (0, 10, -80)], "depth of an earlier one"),
        ([(0, 90, -30), (5, -999, -30), (7, 90, None), (-99, 90, -5)], "Ignored 3 survey stations"),
    ],
)
def test_untidy_surveys_give_the_same_straight_hole(stations, message, log):
    survey = surveys(*(("A", *station) for station in stations))
    located = desurvey(collars("A"), survey, intervals(("A", 0, 20)), monitor=log)
    assert bottoms(located)[0] == pytest.approx([20 * np.cos(np.pi / 6), 0, 90])
    assert message in log.notes + log.warnings


@pytest.mark.parametrize(
    ("sign", "z"), [("auto", [90, 90, 110]), ("negative down", [110, 110, 90])]
)
def test_upward_holes_survive_and_the_sign_can_be_set(sign, z):
    survey = surveys(("A", 0, 0, 90), ("B", 0, None, 90), ("C", 0, 0, -90))
    rows = intervals(*((name, 0, 10) for name in "ABC"))
    assert bottoms(desurvey(collars(*"ABC"), survey, rows, dip_sign=sign))[:, 2].tolist() == z


def test_a_hole_without_stations_uses_its_collar_or_is_vertical(log):
    collar = table(
        "Sondaje,Este,Norte,Cota,Azimut,Manteo", ("A", 0, 0, 0, 0, -30), ("B", 0, 0, 0, "", "")
    )
    rows = table("Sondaje,Desde,Hasta", ("A", 0, 10), ("B", 0, 10))
    assert bottoms(desurvey(collar, None, rows, monitor=log))[:, 2] == pytest.approx([-5, -10])
    assert "1 hole, taken as vertical: B" in log.warnings


def test_ids_match_across_text_and_numbers_but_distinct_ones_stay_apart():
    collar = table(
        "BHID,X,Y,Z", ("007", 1, 0, 0), ("DH 1", 2, 0, 0), ("a", 3, 0, 0), ("A", 4, 0, 0)
    )
    located = desurvey(collar, None, intervals(*((n, 0, 1) for n in (7.0, "dh1 ", "a", "A"))))
    assert bottoms(located)[:, 0].tolist() == [1, 2, 3, 4]


def test_every_interval_is_placed_or_rejected_with_its_reason(log):
    places = [("A", 0, 0, 0), ("A", 0, 0, 0), ("T", 0, 0, 0), ("T", 5, 0, 0), ("N", 0, "", 0)]
    collar = table("HoleID,X,Y,Z", *places, ("S", 0, 0, 0), ("R", 0, 0, 0))
    survey = surveys(("S", 0, 0, 400), ("R", 0, 0, -90), ("R", 5, 0, 90), ("Q", 0, 0, -90))
    cases = {
        (None, 0, 1): "id is missing",
        ("Z", 0, 1): "not in the collar table",
        ("T", 0, 1): "two different collars",
        ("N", 0, 1): "lacks a coordinate",
        ("A", "x", 1): "not a number",
        ("A", -1, 1): "negative",
        ("A", 3, 3): "not greater",
        ("S", 0, 1): "no survey station",
        ("R", 0, 9): "turns back",
    }
    good = [("A", 0, 2), ("A", 1.5, 3), ("A", 5, 6)]
    located = desurvey(collar, survey, intervals(*cases, *good), monitor=log)
    assert len(located.table) == len(located.traces) == len(good)
    assert len(located.rejected) == len(cases)
    assert all(cause in why for cause, why in zip(cases.values(), located.rejected["reason"]))
    assert located.rejected["From"][4] == "x"
    assert "1 overlap, 0.5 long in all: A at 1.5" in log.warnings
    assert "1 gap, 2 long in all: A at 5" in log.notes
    assert "no collar: Q" in log.warnings


@pytest.mark.parametrize(
    ("origin", "step", "first", "message"),
    [((5e5, 7e6), 50, (0, 0), "far from the rest: 0"), ((-43.5, -20.1), 0.001, None, "longitude")],
)
def test_implausible_collars_are_flagged(origin, step, first, message, log):
    places = [(n, origin[0] + n * step, origin[1] + n % 5 * step, 0) for n in range(40)]
    places[0] = (0, *(first or origin), 0)
    rows = intervals(*((n, 0, 1) for n in range(40)))
    desurvey(table("HoleID,X,Y,Z", *places), None, rows, monitor=log)
    assert message in log.warnings


def test_an_unrecognised_column_is_asked_for_and_can_be_given():
    rows = table("HoleID,Upper,To", ("A", 1, 2))
    with pytest.raises(InputError, match=r"No FROM column.*HoleID, Upper, To"):
        desurvey(collars("A"), None, rows)
    located = desurvey(collars("A"), None, rows, interval_columns={"from": "upper"})
    assert located.traces.vertices[:, 2].tolist() == [99, 98]
