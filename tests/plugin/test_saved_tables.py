"""Tables as people save them give what clean ones give."""

import csv
from pathlib import Path

import numpy as np
import pytest
from in_qgis import columns, failure, layer, run
from osgeo import ogr

RANDOM = np.random.default_rng(0)
GRADES = RANDOM.uniform(1, 9, 24).round(2)
TABLES = {
    "collar": [
        ["Hole", "X", "Y", "Z"],
        ["Açu-1", 10.5, 20.25, 100.5],
        ["Açu-2", 60.5, 20.5, 101.5],
    ],
    "survey": [
        ["Hole", "Depth", "Azimuth", "Dip"],
        ["Açu-1", 0, 45.5, -60.5],
        ["Açu-2", 0, 0, -90],
    ],
    "assay": [["Hole", "From", "To", "Sample", "X", "Y", "Cu"]]
    + [
        [
            f"Açu-{1 + n // 12}",
            1.5 * (n % 12),
            1.5 * (n % 12 + 1),
            f"S{n}",
            n + 0.5,
            n * n + 0.25,
            g,
        ]
        for n, g in enumerate(GRADES.tolist())
    ],
    "logs": [
        ["Hole", "From", "To", "Rock"],
        ["Açu-1", 0, 7.5, "Óxido"],
        ["Açu-1", 7.5, 18, "Sulfeto"],
        ["Açu-2", 0, 18, "Óxido"],
    ],
    "duplicates": [["Sample", "Cu"]]
    + [[f"S{n}", round(g * RANDOM.normal(1, 0.1), 2)] for n, g in enumerate(GRADES.tolist())],
}
for row in (3, 5, 8):
    TABLES["assay"][row][-1] = ""


def text(
    separator=",",
    encoding="utf-8",
    decimal=".",
    above=(),
    case=str,
    gaps=("",),
    quoting=csv.QUOTE_MINIMAL,
):
    def save(path, rows):
        path, blanks = path.with_suffix(".csv"), iter(gaps * 9)
        body = [
            [next(blanks) if c == "" else str(c).replace(".", decimal) for c in row]
            for row in rows[1:]
        ]
        with path.open("w", encoding=encoding, newline="") as file:
            empty = [[""] * len(rows[0])] * bool(above)
            csv.writer(file, delimiter=separator, quoting=quoting).writerows(
                [*above, map(case, rows[0]), body[0], *empty, *body[1:], *empty]
            )
        return path

    return save


def workbook(path, rows):
    path = path.with_suffix(".xlsx")
    book = ogr.GetDriverByName("XLSX").CreateDataSource(str(path))
    sheet = book.CreateLayer("Dados 1")
    for place in range(len(rows[0])):
        sheet.CreateField(ogr.FieldDefn(f"Field{place + 1}"))
    for row in (["Projeto Açu"], [], *rows):
        feature = ogr.Feature(sheet.GetLayerDefn())
        for place, cell in enumerate(row):
            feature.SetField(place, str(cell))
        sheet.CreateFeature(feature)
    del sheet, book
    return path


def results(folder, save):
    folder.mkdir()
    files = {name: save(folder / f"{name} é", rows) for name, rows in TABLES.items()}
    lines = run(
        "desurvey", COLLAR=files["collar"], SURVEY=files["survey"], INTERVALS=files["assay"]
    )["OUTPUT"]
    layers = (
        lines,
        run("importsamples", FILE=files["assay"])["OUTPUT"],
        run(
            "composite", INPUT=lines, FIELDS=["Cu"], METHOD=2, LOGS=files["logs"], LOGS_FIELD="Rock"
        )["OUTPUT"],
        run(
            "errorsfromduplicates",
            INPUT=files["assay"],
            FIELDS=["Cu"],
            DUPLICATES=files["duplicates"],
        )["OUTPUT"],
    )
    found = [{name.lower(): own for name, own in columns(each).items()} for each in layers]
    wanted = ("hole cu geometry", "hole cu", "rock cu geometry", "cu_var")
    return [own[name] for own, names in zip(found, wanted) for name in names.split()]


@pytest.mark.parametrize(
    "save",
    [
        text(encoding="utf-8-sig", quoting=csv.QUOTE_ALL),
        text("\t", "utf-16", case=str.upper),
        text(";", "cp1252", ",", above=[["Projeto Açu"], []], case=str.lower),
        text(gaps=("<0.01", "-", "n/a")),
        workbook,
    ],
    ids=["marked and quoted", "UTF-16 with tabs", "Brazilian Excel", "words for blanks", "xlsx"],
)
def test_the_same_result_as_from_clean_tables(tmp_path, save):
    assert results(tmp_path / "Pasta de sondagem ç", save) == results(tmp_path / "clean", text())


def test_detection_limits_are_told_of_and_can_be_given_a_value(tmp_path):
    file = tmp_path / "a.csv"
    file.write_text("X;Y;Au\n0;0;<0,02\n1;0;1,5\n2;0;> 10\n")
    assert "raises the mean" in run("importsamples", FILE=file).log
    assert columns(run("importsamples", FILE=file, BELOW_LIMIT=1)["OUTPUT"])["Au"] == [
        0.01,
        1.5,
        10,
    ]
    file.write_text('X,Y,Au\n0,0,"1,250"\n')
    assert "may mean 1.25 or 1250" in failure("importsamples", FILE=file)


def test_names_stay_text_in_spreadsheets_and_reports(tmp_path):
    rows = [(f"Point({n} {n * n % 7})", float(n), "=1+1") for n in range(20)]
    samples = layer("Point", "<b>Fe:double @rock:string", rows)
    job = {"INPUT": samples, "FIELD": "<b>Fe", "REPORT": tmp_path / "r.html"}
    saved = list(
        csv.reader(
            Path(run("decluster", **job, OUTPUT=tmp_path / "w.csv")["OUTPUT"])
            .read_text()
            .splitlines()
        )
    )
    assert (saved[0][1], saved[1][1]) == ("'@rock", "'=1+1")
    page = (tmp_path / "r.html").read_text()
    assert "&lt;b&gt;Fe" in page
    assert "<b>" not in page
    book = run("decluster", **job, OUTPUT=tmp_path / "w.xlsx")["OUTPUT"]
    assert columns(book)["@rock"][0] == "=1+1"
