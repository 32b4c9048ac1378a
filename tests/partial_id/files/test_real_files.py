"""Files as other programs write them: each is read right, or refused with its true cause."""

import bz2
import gzip
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import eamopt
import partial_id as pid
from partial_id.files import delimited

XY = {"x": [1.5, 3], "y": [2, 4]}
NAMES = {"names": ["x", "y"]}
COLUMNS = {"columns": ["x", "y"]}
DROP_X = {"columns": ["x"], "missing": "drop"}


@pytest.fixture
def read(tmp_path):
    def run(content, name="data.txt", **options):
        path = tmp_path / name
        if callable(content):
            content(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return pid.read_data(path, **options).to_dict("list")

    return run


def packed(content):
    """Without the time, which would give the test another name in each of pytest's workers."""
    return gzip.compress(content, mtime=0)


def with_notes(notes, delimiter):
    rows = [f"{k}{delimiter}{k + 1}{delimiter}{notes.get(k, 'ok')}" for k in range(1000)]
    return "\n".join([delimiter.join(["x", "y", "note"]), *rows, ""])


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("# x y\n1.5 2\n3 4\n", {}, XY),
        ("# made today\n# x,y\n1.5,2\n3,4\n# the end\n", {}, XY),
        ("# x y age\n1.5 2 40\n3 4 41\n", COLUMNS, XY),
        ("#x y\n1.5 2\n3 4\n", {}, XY),
        ("# my data\n1.5 2\n3 4\n", NAMES, XY),
        ("# x y\n1 1.5 2\n2 3 4\n", COLUMNS, XY),
        ("# of kids,y\n1,2\n3,4\n", {}, {"# of kids": [1, 3], "y": [2, 4]}),
        ("   x   y\n 1.5   2\n 3     4\n", {}, XY),
        ("Boston,1.5\nReno,3\n", NAMES, {"x": ["Boston", "Reno"], "y": [1.5, 3]}),
        ("x,y,,\n1.5,2,7,8\n3,4,7,8\n", {}, XY),
        ("x,y,,\n1.5,2,,\n3,4,,\n", {}, XY),
        ("x,y,,\n1.5,2\n3,4\n", {}, XY),
        ("x,y\n1.5,2,\n3,4,\n", {}, XY),
        ("0,1\n1.5,2\n3,4\n", NAMES | {"header": 1}, XY),
        ("0,1\n3,4\n", NAMES | {"header": 0}, {"x": [0, 3], "y": [1, 4]}),
        ("Wages\n1.5,2\n3,4\n", NAMES, XY),
        ("Wages, 2010\nx,y\n1.5,2\n3,4\n", {}, XY),
        ('x,y,tags\n1.5,2,"a;b"\n3,4,"c;d"\n', COLUMNS, XY),
        ("x,y,tags\n1.5,2,a;b\n3,4,c;d\n", COLUMNS, XY),
        ('x,y,note\n1.5,2,"two\nlines, too"\n3,4,12" pipe\n', COLUMNS, XY),
        ('"x" "y"\n"1" 1.5 2\n"2" 3 4\n', {}, XY),
        ("x\ty\n1\t1.5\t2\n2\t3\t4\n", {}, XY),
        ("x\ty\n1.200\t1\n980\t2\n", {"decimal": ","}, {"x": [1200, 980], "y": [1, 2]}),
        ("x\ty\n1.200\t1\n15.300\t2\n", {}, {"x": [1.2, 15.3], "y": [1, 2]}),
        ("x,y,kind\n1.5,2,total\n3,4,total\n", COLUMNS, XY),
        ("x,y\nnone,1\nNa,2\nK,3\n", {}, {"x": ["none", "Na", "K"], "y": [1, 2, 3]}),
        ("x,y\r1.5,2\r3,4\r", {}, XY),
        ("x\n1.5\n3\n", {}, {"x": [1.5, 3]}),
        ("x\nNew York\nSan Diego\n", {}, {"x": ["New York", "San Diego"]}),
        ("Title\nx,y\na,b\nc,d\n", {}, {"x": ["a", "c"], "y": ["b", "d"]}),
    ],
)
def test_text_that_is_read_right(read, content, options, expected):
    assert read(content, **options) == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (with_notes({9: '"oops'}, ","), COLUMNS, "Line 11 .* quotation mark"),
        (with_notes({700: '"oops', 900: 'end"'}, ","), COLUMNS, "Line 702 .* quotation mark"),
        (with_notes({5: '"', 6: '"'}, "\t"), COLUMNS, "Line 7 .* quotation mark"),
        (with_notes({700: "a,b"}, ","), COLUMNS, "Row 702 .* 4 cells for 3"),
        (with_notes({700: "a\0"}, ","), COLUMNS, "Line 702 .* NUL"),
        ("x,y\n1,2\0\n3,4\n", {}, "Line 2 .* NUL"),
        ("x  y  z\n1  2  3\n4     6\n7  8  9\n", COLUMNS, "Row 3 .* 2 cells for 3"),
        ("# lo hi\n# units\n1 2\n3 4\n", {}, "no header"),
        ("Boston,1.5\nReno,3\n", {}, "no header"),
        ("Boston,\nReno,3\nBern,4\n", NAMES | {"header": 0}, "missing .* row 1 column 'y'"),
        (",2\n3,4\n5,6\n", NAMES | {"header": 0}, "missing .* row 1 column 'x'"),
        ("1,,\n3,4,5\n5,6,7\n", {"names": [*"xyz"], "header": 0}, "missing .* row 1 column 'y'"),
        ("0,1\n1.5,2\n3,4\n", NAMES, "may be a header or data"),
        ("1,2x\n1.5,2\n3,4\n", NAMES, "may be a header or data"),
        ("x,y\nBern,1\nNA,2\n", {}, "missing .* row 3 column 'x'"),
        ("x,y\n1,2\n.a,4\n", {}, "missing .* row 3 column 'x'"),
        ('x\n1\n""\n2\n', {}, "missing .* row 3 column 'x'"),
        ("id,x,y\na,1,2\nTotal,1,2\nSource: us\n", COLUMNS | {"missing": "drop"}, "Row 3 .* total"),
        ("id,x\na,1\nb,2\nTotal,3\n" + "note\n" * 6, DROP_X, "Row 4 .* total"),
        ("id,x\na,1\nb,2\nTotal,3\n" + "1,\n" * 7, DROP_X, "Row 4 .* total"),
        ("id,x\na,1\nb,2\nTotal,3\n" + "2010\n" * 7, DROP_X, "Row 4 .* total"),
        ("id,x\n" + "a,1\n" * 400 + "Sum,400\n" + "note,\n" * 60, DROP_X, "Row 402 .* total"),
        ("x\ty\n1.200\t1\n15.300\t2\n980\t3\n", {}, "Set decimal"),
        (b"RDX3\nX\n", {}, "is an R file"),
        (packed(b"x,y\n1,2\n" * 99)[:-20], {}, "Cannot read .*data.txt .*ended before"),
        (packed(b"x,y\n1,2\n3,z\n"), {}, r"Row 3, column 'y' of \S+data.txt holds 'z'"),
    ],
    ids=lambda value: repr(value)[-40:],
)
def test_text_that_is_refused_with_its_cause(read, content, options, message):
    with pytest.raises(eamopt.InputError, match=message):
        read(content, **options)


def test_gaps_can_be_kept_for_moments_that_handle_them(read):
    found = read("x,y\n1,N/A\n2,-inf\n3,4\n", missing="keep")
    assert found["y"] == pytest.approx([np.nan, -np.inf, 4], nan_ok=True)


@pytest.mark.parametrize("notes", ["", "# which Arrow leaves to the reading by rows\n"])
@pytest.mark.parametrize("labels", [["1.1", "1.10", "01"], ["A7", "12", "1,234"]])
def test_labels_are_kept_as_written(read, labels, notes):
    content = "Firm;x\n" + "".join(f"{label};2,5\n{notes}" for label in labels)
    found = read(content, columns=["firm", "x"], text=["firm"])
    assert found == {"firm": labels, "x": [2.5] * 3}


def test_labels_in_typed_files(read):
    long, mixed = pd.DataFrame({"id": [2**60, 2**60 + 1]}), pd.DataFrame({"id": ["a", 7], "x": 1})
    assert read(long.to_parquet, text=["id"]) == {"id": [str(2**60), str(2**60 + 1)]}
    assert read(lambda p: mixed.to_excel(p, index=False), "d.xlsx", text=["id"])["id"] == ["a", "7"]
    with pytest.raises(eamopt.InputError, match=r"missing .* row 2 column 'id'"):
        read(pd.DataFrame({"id": [1, np.nan]}).to_parquet, text=["id"])


def test_numpys_own_header(read):
    data = np.array([[1.5, 2, 40], [3, 4, 41]])
    assert read(lambda path: np.savetxt(path, data, header="x y age"), **COLUMNS) == XY


@pytest.mark.parametrize("library", [gzip, bz2, lzma])
def test_compressed_text(read, library):
    assert read(library.compress(b"x;y\n1,5;2\n3;4\n")) == XY


def test_a_zip_archive_needs_one_file(read):
    def archive(*names):
        def save(path):
            with zipfile.ZipFile(path, "w") as file:
                for name in names:
                    file.writestr(name, "x,y\n1.5,2\n3,4\n")

        return save

    assert read(archive("a.csv", "__MACOSX/._a.csv")) == XY
    with pytest.raises(eamopt.InputError, match=r"\['a.csv', 'b.csv'\]. Extract"):
        read(archive("a.csv", "b.csv"))


def test_compressed_stata(read):
    assert read(lambda p: pd.DataFrame(XY).to_stata(p, write_index=False), "d.dta.gz") == XY


def test_stata_strings_are_kept(read):
    data = {"code": ["0101", "101"], "kind": ["part", "total"], "x": ["1.5", "3"]}
    found = read(lambda path: pd.DataFrame(data).to_stata(path, write_index=False), "d.dta")
    assert found == data | {"x": [1.5, 3]}


@pytest.mark.parametrize("index", [[7, 3], ["a", "b"], pd.RangeIndex(5, 9, 2)])
def test_a_parquet_index_is_a_column(read, index):
    frame = pd.DataFrame(XY, index=pd.Index(index, name="id"))
    assert read(frame.to_parquet) == XY | {"id": list(index)}
    assert read(frame.to_parquet, columns=["id"]) == {"id": list(index)}
    assert read(frame.rename_axis(None).to_parquet) == XY


def test_matlab_keeps_every_row_and_field(read):
    def saved(**variables):
        return lambda path: savemat(path, variables, appendmat=False)

    matrix = np.array([[5.0, 6], [7, 8]])
    assert read(saved(s=XY | {"Z": matrix})) == XY | {"Z_1": [5, 7], "Z_2": [6, 8]}
    assert read(saved(**XY, V=np.eye(3)), **COLUMNS) == XY
    assert read(saved(**XY, V=matrix), variable="V", **NAMES) == {"x": [5, 7], "y": [6, 8]}
    assert read(saved(**XY, V=matrix), variable="x") == {"x": XY["x"]}
    with pytest.warns(UserWarning, match=r"Left out \['V'\]"):
        assert read(saved(s=XY | {"V": np.eye(3)})) == XY
    with pytest.raises(eamopt.InputError, match=r"2 missing .* row 2 column 'x'"):
        read(saved(W=np.array([[1, 2], [np.nan, np.nan], [3, 4]])), **NAMES)


def test_a_sheet_without_the_wanted_columns_needs_no_choice(read):
    def save(path):
        with pd.ExcelWriter(path) as writer:
            pd.DataFrame({"about": ["wages"]}).to_excel(writer, sheet_name="notes", index=False)
            pd.DataFrame(XY).to_excel(writer, sheet_name="data", index=False)

    assert read(save, "d.xlsx", **COLUMNS) == XY


@pytest.mark.parametrize("seed", range(20))
def test_arrow_and_the_reading_by_rows_agree(read, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    notes = rng.choice(
        ["ok", "a b", 'say "so"', "p;q,r", "", "two\nlines"][: rng.integers(2, 7)], 400
    )
    frame = pd.DataFrame(
        {"x": rng.normal(0, 999, 400), "note": notes, "y": rng.integers(9, size=400)}
    )
    content = frame.to_csv(
        sep=rng.choice([*",;\t|"]), lineterminator=rng.choice(["\n", "\r\n"]), index=seed % 2
    )
    expected = frame[["x", "y"]].to_dict("list")
    assert read(content, **COLUMNS) == expected
    monkeypatch.setattr(delimited._File, "_by_arrow", lambda *_: None)
    assert read(content, **COLUMNS) == expected


def test_a_regular_file_is_not_read_row_by_row(read, monkeypatch):
    monkeypatch.delattr(delimited, "gather")
    assert read(with_notes({}, ",") + "\n", **COLUMNS)["y"] == list(range(1, 1001))
