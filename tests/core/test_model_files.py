import json
from xml.etree import ElementTree

import pytest

from jazida.core import Coregionalisation, InputError, Variogram, load_model, save_model
from jazida.core.formats.models import format_model

MODEL = Variogram.parse("0.1 nug + 0.5 sph(120,60,12; 30,-20,10) + 0.4 exp(400)")


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("one.json", MODEL),
        ("one.xml", MODEL),
        ("each.xml", {"1": MODEL, "-4": Variogram.parse("2 nug")}),
        ("each.json", {"Minério": MODEL, "Waste rock": Variogram.parse("1 cub(5)")}),
        ("both.json", Coregionalisation.parse("[1,-0.5; -0.5,2] nug + [3,1; 1,4] sph(200,100; 5)")),
    ],
)
def test_models_round_trip(tmp_path, name, model):
    save_model(tmp_path / name, model)
    assert format_model(load_model(tmp_path / name)[0]) == format_model(model)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_the_stored_layouts(tmp_path):
    save_model(tmp_path / "m.json", MODEL, ["Cu"])
    assert json.loads((tmp_path / "m.json").read_text()) == {
        "format": 1,
        "model": str(MODEL),
        "fields": ["Cu"],
    }
    save_model(tmp_path / "m.xml", MODEL)
    root = ElementTree.parse(tmp_path / "m.xml").getroot()
    assert (root.tag, root.attrib) == (
        "variogram_model",
        {"nugget": "0.1", "structures_count": "2"},
    )
    assert root.find("structure_1").attrib == {"contribution": "0.5", "type": "Spherical"}
    assert root.find("structure_1/ranges").attrib == {"max": "120", "medium": "60", "min": "12"}
    assert root.find("structure_1/angles").attrib == {"x": "30", "y": "-20", "z": "10"}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Variogram_model.xml", "0.06 nug + 0.3 sph(54000)"),
        ("kriging.par", "0.15 nug + 0.85 sph(1500)"),
        ("sgsim.par", "0.001 nug + 0.999 gau(40,20,13; 80)"),
    ],
)
def test_files_that_sgems_wrote(reference_data, name, text):
    assert str(load_model(reference_data / "sgems" / name)[0]) == text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("hello", "no <variogram_model>"),
        ('<Variogram nugget="1"><structure_1></Variogram>', "malformed"),
        ('<Variogram nugget="1"><structure_1 contribution="1" type="Hole"/></Variogram>', "'Hole'"),
        (
            '<Variogram nugget="1"><structure_1 contribution="1" type="Gaussian"/></Variogram>',
            "'max'",
        ),
        ('1\n<Variogram nugget="1"/>\n1\n<Variogram nugget="2"/>', "two models"),
        ('{"format": 2, "model": "1 nug"}', "Update Jazida"),
        ('{"model": ', "malformed"),
    ],
)
def test_unusable_files_name_their_fault(tmp_path, text, cause):
    (tmp_path / "model").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_model(tmp_path / "model")


@pytest.mark.parametrize("model", [Variogram.parse("1 cub(5)"), {"Ore": MODEL}])
def test_what_sgems_cannot_hold_is_refused(tmp_path, model):
    with pytest.raises(InputError, match="as JSON"):
        save_model(tmp_path / "m.xml", model)
    assert not list(tmp_path.iterdir())
