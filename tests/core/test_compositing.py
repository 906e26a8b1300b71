import numpy as np
import pytest

from jazida.core import Compositing, InputError, Table, composite, demo_deposit, desurvey


@pytest.fixture(scope="module")
def deposit():
    return demo_deposit()


def hole(*rows, dip=-90):
    top, bottom, cu, rock = zip(*rows)
    table = Table({"Hole": ["A"] * len(rows), "From": top, "To": bottom, "Cu": cu, "Rock": rock})
    collar = Table({"Hole": ["A"], "X": [0], "Y": [0], "Z": [101], "Azimuth": [0], "Dip": [dip]})
    located = desurvey(collar, None, table, dip_sign="negative down")
    return located.table, located.traces


def summary(table):
    return (
        np.column_stack([table[name] for name in ("From", "To", "Cu", "Cu_len")]).round(9).tolist()
    )


ROWS = (0, 1, 4.0, "ore"), (1, 4.5, 2.0, "ore"), (4.5, 5, 9.0, "waste"), (6, 7, 3.0, "waste")


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (
            Compositing(length=2),
            [[0, 2, 3, 2], [2, 4, 2, 2], [4, 4.5, 2, 0.5], [4.5, 5, 9, 0.5], [6, 7, 3, 1]],
        ),
        (
            Compositing(length=2, min_tail=1, max_gap=1),
            [[0, 2, 3, 2], [2, 4.5, 2, 2.5], [4.5, 7, 5, 1.5]],
        ),
        (
            Compositing("bench", 5),
            [[0, 1, 4, 1], [1, 4.5, 2, 3.5], [4.5, 5, 9, 0.5], [6, 7, 3, 1]],
        ),
        (Compositing("seam"), [[0, 4.5, 2.444444444, 4.5], [4.5, 7, 5, 1.5]]),
    ],
)
def test_composites_worked_by_hand(rule, expected):
    table, traces = composite(*hole(*ROWS), rule, domain="rock")
    assert summary(table) == expected
    assert traces.vertices[::2, 2] == pytest.approx(101 - table["From"])


@pytest.mark.parametrize(("dip", "cuts"), [(-30, [0, 2, 12, 20]), (30, [0, 8, 18, 20])])
def test_benches_cut_inclined_holes_at_their_elevations(dip, cuts):
    table, _ = composite(*hole((0, 20, 1.5, "ore"), dip=dip), Compositing("bench", 5))
    assert [*table["From"], table["To"][-1]] == pytest.approx(cuts)


def test_an_unassayed_parting_still_ends_a_seam():
    rows = (0, 1, 4.0, "ore"), (1, 2, np.nan, "clay"), (2, 3, 2.0, "ore"), (3, 4, -99, "ore")
    table, _ = composite(*hole(*rows), Compositing("seam"), domain="Rock")
    assert summary(table) == [[0, 1, 4, 1], [2, 3, 2, 1]]


def test_domains_from_their_own_table_split_the_samples(log):
    logs = Table({"Hole": ["a"] * 3, "From": [0, 0.5, 2], "To": [0.5, 2, 3], "Unit": [7, 7, 8]})
    table, _ = composite(
        *hole(*ROWS[:2]), Compositing("seam"), domain="Unit", logs=logs, monitor=log
    )
    assert summary(table) == [[0, 2, 3, 2], [2, 3, 2, 1], [3, 4.5, 2, 1.5]]
    assert table["Unit"].tolist() == [7, 8, None]
    assert "1.5 has no log" in log.warnings


@pytest.mark.parametrize(
    "rule", [Compositing(length=2.5), Compositing("bench", 4), Compositing("seam")]
)
def test_metal_is_conserved_in_each_domain_with_missing_assays(deposit, rule):
    keep = np.random.default_rng(0).uniform(size=(2, len(deposit.assay))) > 0.1
    assay = Table({**deposit.assay.columns, "FE": np.where(keep[0], deposit.assay["FE"], np.nan)})
    located = desurvey(deposit.collar, deposit.survey, assay.take(keep[1]))
    samples = located.table
    table, traces = composite(samples, located.traces, rule, domain="ROCK", logs=deposit.lithology)
    for rock in set(samples["ROCK"]):
        for field in ("AA", "FE"):
            before = (samples[field] * (samples["TO"] - samples["FROM"]))[samples["ROCK"] == rock]
            after = (table[field] * table[f"{field}_len"])[table["ROCK"] == rock]
            assert np.nansum(after) == pytest.approx(np.nansum(before), rel=1e-12)
    assert traces.lengths == pytest.approx(table["LENGTH"], rel=1e-3)
    if rule.method == "bench":
        top, bottom = (
            traces.vertices[traces.offsets[:-1], 2],
            traces.vertices[traces.offsets[1:] - 1, 2],
        )
        assert (np.floor(top / 4 - 1e-6) <= np.floor(bottom / 4 + 1e-6)).all()


def test_composites_of_composites_count_only_what_was_assayed():
    table, traces = hole((0, 1, 10.0, "ore"), (1, 10, np.nan, "ore"), (10, 20, 1.0, "ore"))
    table = table.with_column("Fe", np.full(3, 0.5))
    first = composite(table, traces, Compositing(length=10))
    assert summary(composite(*first, Compositing("seam"))[0]) == [[0, 20, 1.818181818, 11]]
    covered, _ = composite(table, traces, Compositing(length=10, min_coverage=0.5))
    np.testing.assert_array_equal(covered["Cu"], [np.nan, 1])


def test_a_bench_needs_its_height():
    with pytest.raises(InputError, match="bench height"):
        Compositing("bench")


def test_the_demo_deposit_is_seeded_constrained_and_has_two_sample_lengths(deposit):
    assay = deposit.assay
    assert (assay["AT"] + assay["ST"] + assay["FE"] + assay["TI"] <= 100).all()
    assert ((assay["AA"] > 0) & (assay["AA"] <= assay["AT"]) & (assay["SR"] <= assay["ST"])).all()
    lengths = assay["TO"] - assay["FROM"]
    assert [np.median(lengths[assay["CAMPAIGN"] == c]) for c in "AB"] == pytest.approx([3, 1])
    assert len(set(deposit.lithology["ROCK"])) == 5
    assert np.ptp(deposit.survey["DIP"].reshape(-1, 4), axis=1).min() > 0
    np.testing.assert_array_equal(demo_deposit(1).assay["AA"], assay["AA"])
    assert not np.array_equal(demo_deposit(2).grade, deposit.grade, equal_nan=True)
