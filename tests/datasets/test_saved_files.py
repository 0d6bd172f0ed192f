"""A table gives the same instance however it was saved."""

import bz2
import codecs
import gzip
import io
import json
import lzma
import unicodedata
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io

from support import dataset

TABLES = {
    "points": "name,x,y\nZoë,0.5,1.25\nbob,3.5,5.25\ncy,1000.5,-2.75\ndee,7.5,8.0\n",
    "matrix": ",Zoë,bob,cy\nZoë,0,1.5,1000.5\nbob,1.5,0,2.25\ncy,1000.5,2.25,0\n",
    "samples": "from,to,value\nZoë,bob,1.5\nbob,Zoë,2.5\ncy,Zoë,1000.5\nbob,cy,2.25\n",
    "triplets": "far,anchor,near\ncy,Zoë,bob\nZoë,bob,cy\ndee,cy,Zoë\ncy,bob,dee\n",
}


def european(text):
    return text.replace(",", ";").replace(".", ",")


def each_line(text, pattern):
    return "".join(pattern(line) + "\n" for line in text.splitlines())


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(*texts, margin=0):
    def typed(cell):
        return float(cell) if cell[-1:].isdigit() else cell or None

    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for number, text in enumerate(texts, 1):
        sheet = book.create_sheet(f"S{number}")
        for line in text.splitlines():
            sheet.append([None] * margin + [typed(cell) for cell in line.split(",")])
    book.save(buffer)
    return buffer.getvalue()


SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "one stray byte": lambda text: text.encode().replace("ë".encode(), b"\xeb", 1),
    "separate accents": lambda text: text.replace("ë", unicodedata.normalize("NFD", "ë"), 1),
    "carriage returns": lambda text: text.replace("\n", "\r"),
    "doubled returns": lambda text: text.replace("\n", "\r\r\n"),
    "decimal commas": european,
    "thousands points": lambda text: european(text).replace("1000", "1.000"),
    "thousands spaces": lambda text: european(text).replace("1000", "1\u00a0000"),
    "thousands commas": lambda text: text.replace("1000.5", '"1,000.5"'),
    "excel's sep line": lambda text: "sep=;\n" + european(text),
    "pipes": lambda text: text.replace(",", "|"),
    "stray spaces": lambda text: text.replace(",", " , "),
    "quotes": lambda text: each_line(text, lambda line: '"' + line.replace(",", '","') + '"'),
    "trailing delimiters": lambda text: each_line(text, lambda line: line + ",,"),
    "header case": lambda text: text.replace(first := text.split("\n")[0], first.upper(), 1),
    "title": lambda text: "Our study\n" + text,
    "padded title": lambda text: "Our study,,\n,,\n" + text,
    "export details": lambda text: "Exported,2024-01-05\nRows,4\n\n" + text,
    "comments": lambda text: "# made by us, in 2024, twice\n" + text,
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n,,\n  \n"),
    "zip": lambda text: zipped({"d/a.csv": text, "__MACOSX/d/._a.csv": "?", "README.txt": "hi"}),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "xlsx": workbook,
    "xlsx with notes": lambda text: workbook("Read me\nAsk us", text),
    "joined files": lambda text: text + text.split("\n")[0],
    "xlsx with a title and a margin": lambda text: workbook("Our study\n\n" + text, margin=2),
    "zipped xlsx": lambda text: zipped({"a.xlsx": workbook(text)}),
    "json": lambda text: json.dumps([line.split(",") for line in text.splitlines()]),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("provider", TABLES)
def test_same_instance(load, provider, saving):
    clean, saved = (
        load(provider, TABLES[provider]),
        load(provider, SAVINGS[saving](TABLES[provider])),
    )
    assert saved.labels == clean.labels and "Zoë" in clean.labels
    assert np.array_equal(saved.distances, clean.distances)
    assert saved.noise.sigma == clean.noise.sigma


def test_every_format_keeps_every_bit(load, tmp_path):
    points = np.random.default_rng(0).standard_normal((40, 3))
    np.save(tmp_path / "a.npy", points)
    np.save(tmp_path / "b.npy", np.asfortranarray(points.astype(">f8")))
    np.savez_compressed(tmp_path / "c.npz", points, seed=3)
    np.savetxt(tmp_path / "d.txt", points, header="three coordinates a row")
    scipy.io.savemat(tmp_path / "e.mat", {"study": {"P": points, "n": 40}}, do_compression=True)
    scipy.io.savemat(tmp_path / "f.mat", {"P": points}, format="4")
    (tmp_path / "g.json").write_text(json.dumps({"about": "x", "rows": points.tolist()}))
    pd.DataFrame(points).to_csv(tmp_path / "h.csv", sep=";", decimal=",")
    np.save(tmp_path / "i.npy", np.rec.fromarrays(points.T, names="x,y,z"))
    first, *others = (load("points", path).distances for path in sorted(tmp_path.iterdir()))
    assert first[0, 1] == pytest.approx(np.linalg.norm(points[0] - points[1]))
    assert len(others) == 8 and all(np.array_equal(first, other) for other in others)


def test_labels_beside_an_array(load, tmp_path):
    values, labels = np.array([[0, 2], [2, 0]]), ["007", "b"]
    np.savez(tmp_path / "a.npz", D=values, labels=labels)
    scipy.io.savemat(tmp_path / "b.mat", {"D": values, "names": np.array(labels, object)})
    (tmp_path / "c.json").write_text(json.dumps({"labels": labels, "matrix": values.tolist()}))
    for path in tmp_path.iterdir():
        assert load("matrix", path).labels == load("points", path).labels == labels


def test_matlab_7_3(load, tmp_path):
    path = tmp_path / "a.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        file["P"] = np.array([[0.0, 0], [3, 4], [3, 5]]).T
        file["P"].attrs["MATLAB_class"] = np.bytes_("double")
        for word in ("a", "bb", "c"):
            file[f"#refs#/{word}"] = np.array([[ord(letter)] for letter in word], np.uint16)
            file[f"#refs#/{word}"].attrs["MATLAB_class"] = np.bytes_("char")
        references = [[file[f"#refs#/{word}"].ref for word in ("a", "bb", "c")]]
        file.create_dataset("labels", data=references, dtype=h5py.ref_dtype)
        file["labels"].attrs["MATLAB_class"] = np.bytes_("cell")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    found = load("points", path)
    assert (found.labels, found.distances[1].tolist()) == (["a", "bb", "c"], [5, 0, 1])


def test_several_tables_need_a_choice(load, refusal, write, tmp_path):
    np.savez(tmp_path / "a.npz", one=[[0], [1]], two=[[0], [2]])
    files = {
        "key=two": tmp_path / "a.npz",
        "sheet=S2": write(workbook("0\n1", "0\n2"), "b.xlsx"),
        "member=two.csv": write(zipped({"d/one.csv": "0\n1", "d/two.csv": "0\n2"}), "c.zip"),
    }
    for option, path in files.items():
        name, value = option.split("=")
        assert f"{name}=" in refusal("points", path) and value in refusal("points", path)
        assert value in refusal("points", path, f"{name}=three")
        assert load("points", path, option).distances[0, 1] == 2


def test_a_workbook_is_read_as_it_looks(load, tmp_path):
    book = openpyxl.Workbook()
    for row in (["code", "x"], [7, 1], [12, 4]):
        book.active.append(row)
        book.active.cell(book.active.max_row, 1).number_format = "000"
    book.copy_worksheet(book.active).sheet_state = "hidden"
    book.save(tmp_path / "a.xlsx")
    assert load("points", tmp_path / "a.xlsx").labels == ["007", "012"]


def test_a_code_page_is_never_guessed_in_silence(load, refusal):
    text = "name,x\nШпиц,1\nb,2\n".encode("cp1251")
    assert "row 2" in (message := refusal("points", text)) and "encoding=" in message
    assert load("points", text, "encoding=cp1251").labels[0] == "Шпиц"
    text = "name,x\nDvořak,1\nb,2\n".encode("cp1250")
    assert "encoding=" in load("points", text).warnings[0]
    assert load("points", text, "encoding=cp1250").labels[0] == "Dvořak"
    assert load("points", codecs.BOM_UTF8 + "é,1\nb,2".encode(), "encoding=cp1250").labels[0] == "é"


def test_spaces_with_decimal_commas(load):
    assert load("points", "0,5 1,5\n3,5 5,5\n").distances[0, 1] == 5
    assert load("points", "0,5\n3,0\n", "decimal=comma").distances[0, 1] == 2.5


def test_points_that_may_mark_thousands(load):
    text = "x;y\n1.000;7\n4.000;7\n"
    assert "decimal=comma" in load("points", text).warnings[0]
    assert load("points", text, "decimal=comma").distances[0, 1] == 3000


@pytest.mark.parametrize("row", [3, 50])
@pytest.mark.parametrize(
    ("line", "problem"),
    [("1,2,3", "more cells"), ("1,2,3,4,5", "more cells"), ("1", "missing"), ('"1,2', "quote")],
)
def test_a_broken_row_is_named(refusal, row, line, problem):
    lines = ["x,y", "", *["1.5,2.5"] * 60]
    lines[row - 1] = line
    message = refusal("points", "\n".join(lines))
    assert f"row {row}" in message and problem in message


@pytest.mark.parametrize(
    ("provider", "text", "row"),
    [
        ("points", "x,y\n1,5,2,5\n3,5,4,5\n", 2),
        ("samples", "from,to,value\na,b,1,5\na,b,2,5\n", 2),
        ("points", "New York 1 2\nRome 3 4\nOslo 5 5\nBern 1 1\n", 1),
        ("triplets", "a,b\nb,c,d\nc,d,b\nd,b,c\n", 1),
        ("matrix", "1\n2,3\n4,5,6,7,8\n4,5,6,7\n", 3),
    ],
)
def test_shifted_cells_are_not_read_as_something_else(refusal, provider, text, row):
    assert f"row {row}" in refusal(provider, text)


def test_semicolons_inside_labels(load):
    assert load("points", "name,x\na;b,1\nc;d,3\n").labels == ["a;b", "c;d"]


def test_a_loaded_dataset_no_longer_needs_its_file(write):
    path = write(TABLES["triplets"])
    loaded = dataset(f'triplets[path="{path}"]')
    path.unlink()
    assert loaded.make(np.random.default_rng(0)).labels == ["Zoë", "bob", "cy", "dee"]
