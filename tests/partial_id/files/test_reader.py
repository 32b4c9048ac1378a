import json

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import eamopt
import partial_id as pid
from partial_id.models.entry import AIRLINE_COLUMNS


def text(encoding="utf-8", before="", edit=str, **options):
    def save(frame, path):
        content = edit(before + frame.to_csv(index=False, lineterminator="\n", **options))
        path.write_bytes(content.encode(encoding))

    return save


def untidy(frame):
    return frame.rename(columns=lambda name: f" {name.replace('_', ' ').upper()} ")


def workbook(frame, path):
    with pd.ExcelWriter(path) as writer:
        pd.DataFrame([["Markets, 2010"]]).to_excel(writer, header=False, index=False)
        untidy(frame).to_excel(writer, index=False, startrow=2, startcol=1)


FORMS = {
    "clean.csv": text(),
    "tabs.tsv": text(sep="\t"),
    "spaces.txt": text(sep=" ", header=False, edit=lambda s: s.replace(" ", "   ")),
    "mark.csv": text("utf-8-sig", edit=lambda s: s.replace("\n", "\r\n")),
    "unicode.txt": text("utf-16", sep="\t"),
    "windows.csv": text("cp1252", before="Marchés aériens – été\n"),
    "semicolons.csv": text(sep=";", decimal=","),
    "hint.csv": text(before="sep=;\n", sep=";", decimal=","),
    "title.csv": text(before="Markets, 2010,,,\n\nSource: DB1B\n"),
    "headless.csv": text(header=False),
    "blank-rows.csv": text(before="\n", edit=lambda s: s.replace("1\n", "1\n,,,,\n\n")),
    "names.csv": lambda frame, path: untidy(frame).iloc[:, ::-1].to_csv(path),
    "plain.xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "title.xlsx": workbook,
    "stata.dta": lambda frame, path: frame.to_stata(path, write_index=False),
    "arrow.parquet": lambda frame, path: frame.to_parquet(path),
    "vectors.mat": lambda frame, path: savemat(path, frame.to_dict("list")),
    "struct.mat": lambda frame, path: savemat(path, {"markets": frame.to_dict("list")}),
    "matrix.mat": lambda frame, path: savemat(path, {"W": frame.to_numpy()}),
}


@pytest.mark.long
def test_the_airline_data_gives_identical_intervals_in_every_form(airline_path, tmp_path, cli):
    frame = pd.read_csv(airline_path, names=AIRLINE_COLUMNS)
    spec = tmp_path / "spec.toml"
    spec.write_text(
        '[model]\ntype = "airline"\n[intervals]\ntargets = ["lcc_size"]\n'
        'bootstrap = 101\nselection = "linear"'
    )
    clean = cli("partial-id", "intervals", spec, airline_path, "--json")
    assert json.loads(clean[1])["intervals"][0]["upper_end"]["value"] == pytest.approx(
        0.41, abs=0.03
    )
    expected = frame.astype(float)
    for name, save in FORMS.items():
        save(frame, tmp_path / name)
        read = pid.read_data(tmp_path / name, columns=AIRLINE_COLUMNS, names=AIRLINE_COLUMNS)
        assert np.allclose(read, expected, rtol=1e-15, atol=0), name
        assert cli("partial-id", "intervals", spec, tmp_path / name, "--json") == clean, name


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_numbers(tmp_path, name):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"low_wage": rng.normal(0, 999, 30).round(7), "union": rng.integers(2, size=30)}
    )
    frame[["a", "b", "c"]] = rng.integers(2, size=(30, 3))
    FORMS[name](frame, tmp_path / name)
    read = pid.read_data(tmp_path / name, columns=list(frame), names=list(frame))
    assert read.equals(frame.astype(float))


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("x;y\n1,234;1\n2,500;0\n", {"decimal": ","}, [1.234, 2.5]),
        ("x;y\n1.234,5;1\n2.500;0\n", {}, [1234.5, 2500]),
        ('x,y\n"1,234.5",TRUE\n−2,no\n', {}, [1234.5, -2]),
        ("x,y\n1.234,1\n2.500,0\n", {}, [1.234, 2.5]),
        ("by,me\nu,v\n1,2\n", {"header": 2, "columns": None}, [1]),
        ("x,y,note\n1,1,\n2,0,late\n", {}, [1, 2]),
    ],
)
def test_numbers_as_people_write_them(tmp_path, content, options, expected):
    (tmp_path / "d.csv").write_text(content, encoding="utf-8")
    assert (
        pid.read_data(tmp_path / "d.csv", **{"columns": ["x", "y"]} | options).iloc[:, 0].tolist()
        == expected
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x;y\n1,234;1\n2,500;0\n", "Set decimal"),
        ("x;y\n1.234;1\n2.500;0\n", "Set decimal"),
        ("x;y\n1,5;1\n2.5;0\n", "mixes decimal marks"),
        ("1,2\n3,4\n", "Set names"),
        ("x,y\n1,2\n\n3,\nNA,4\n", "row 4 column 'y', row 5 column 'x'.*missing = \"drop\""),
        ("x,y\n1,2\n3,four\n", "Row 3, column 'y'"),
        ("x,y\n1,2\n3,4,5\n6,7\n8,9\n", "Row 3 .* 3 cells"),
        ("x,why\n1,2\n3,4\n", "no column 'y'; the nearest is 'why'"),
        ("x,Y,Y \n1,2,3\n3,4,5\n", "2 columns named like 'y'"),
        ("id,x,y\na,1,2\nTotal,1,2\n", "looks like a total"),
        ("", "no data"),
    ],
)
def test_ambiguous_files_name_the_cause_and_the_remedy(tmp_path, content, message):
    (tmp_path / "d.csv").write_text(content)
    with pytest.raises(eamopt.InputError, match=message):
        pid.read_data(tmp_path / "d.csv", columns=["x", "y"])


def test_an_incomplete_first_row_is_not_taken_for_a_title(tmp_path):
    (tmp_path / "d.csv").write_text("1,\n3,4\n5,6\n")
    with pytest.warns(UserWarning, match="row 1 column 'y'. Dropped 1 row"):
        frame = pid.read_data(tmp_path / "d.csv", names=["x", "y"], missing="drop")
    assert frame.x.tolist() == [3, 5]


def test_several_sheets_or_matrices_need_a_choice(tmp_path):
    with pd.ExcelWriter(tmp_path / "d.xlsx") as writer:
        for k in (1, 2):
            pd.DataFrame({"x": [k, k]}).to_excel(writer, sheet_name=f"s{k}", index=False)
    savemat(tmp_path / "d.mat", {"A": np.eye(2), "B": 2 * np.eye(2)})
    for name, option, value in (("d.xlsx", "sheet", "s2"), ("d.mat", "variable", "B")):
        with pytest.raises(eamopt.InputError, match=f"Set {option}"):
            pid.read_data(tmp_path / name)
        assert pid.read_data(tmp_path / name, names=["x", "y"], **{option: value}).x[0] == 2


@pytest.mark.parametrize("name", ["钢沧雌覆".encode("gbk"), "Genève".encode() + b"\xeb"])
def test_an_unclear_encoding_is_not_guessed(tmp_path, name):
    (tmp_path / "d.csv").write_bytes(b"x,city\n1,Bern\n2," + name + b"\n")
    with pytest.raises(eamopt.InputError, match=r"Line 3 .* set encoding"):
        pid.read_data(tmp_path / "d.csv")
    assert pid.read_data(tmp_path / "d.csv", encoding="latin-1").x.tolist() == [1, 2]


@pytest.mark.filterwarnings("error")
def test_an_old_excel_file_is_read_without_a_warning(root):
    frame = pid.read_data(root / "tests/fixtures/wages.xls")
    assert frame.to_dict("list") == {"low": [1.5, -0.25], "high": [2, 3e10]}
