import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import squareform

LABEL_SETS = {
    "words": ["b", "a", "NA", "d x", "e"],
    "codes": ["007", "010", "08", "1.0", "x"],
    "numbers": ["10", "20", "5", "7", "99"],
}


def truth(n=5):
    return squareform(np.random.default_rng(n).integers(100, 999, n * (n - 1) // 2) / 8)


def rows_of(matrix, shape):
    """The cells of a matrix as text; None is a cell that is not written at all."""
    shown = {
        "square": lambda i, j, cell: cell,
        "lower": lambda i, j, cell: cell if j <= i else None,
        "lower, padded": lambda i, j, cell: cell if j <= i else "",
        "lower, zeros": lambda i, j, cell: cell if j <= i else "0",
        "lower, NA": lambda i, j, cell: cell if j <= i else "NA",
        "strict lower": lambda i, j, cell: cell if j < i else None,
        "upper": lambda i, j, cell: cell if j >= i else "",
        "upper, zeros": lambda i, j, cell: cell if j >= i else "0",
        "upper, ragged": lambda i, j, cell: cell if j >= i else None,
        "strict upper": lambda i, j, cell: cell if j > i else "",
        "strict upper, ragged": lambda i, j, cell: cell if j > i else None,
        "blank diagonal": lambda i, j, cell: cell if j != i else "",
        "dashed diagonal": lambda i, j, cell: cell if j != i else "-",
    }[shape]
    cells = [[shown(i, j, f"{d:g}") for j, d in enumerate(row)] for i, row in enumerate(matrix)]
    return [[cell for cell in row if cell is not None] for row in cells]


def csv_of(rows):
    return "".join(",".join(row) + "\n" for row in rows)


SHAPES = [
    *("square", "lower", "lower, padded", "lower, zeros", "lower, NA", "strict lower", "upper"),
    *("upper, zeros", "upper, ragged", "strict upper", "strict upper, ragged", "blank diagonal"),
    "dashed diagonal",
]


@pytest.mark.parametrize("n", [3, 4, 40])
@pytest.mark.parametrize("shape", SHAPES)
def test_without_labels(load, shape, n):
    found = load("matrix", csv_of(rows_of(truth(n), shape)))
    assert np.array_equal(found.distances, truth(n)) and not found.warnings


@pytest.mark.parametrize("margins", ["both", "rows", "header"])
@pytest.mark.parametrize("n", [3, 5, 40])
@pytest.mark.parametrize("shape", SHAPES)
def test_with_labels(load, shape, n, margins):
    rows, labels = rows_of(truth(n), shape), [f"item {n - i}" for i in range(n)]
    if margins != "header":
        rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
    if margins != "rows":
        rows = [[""] * (margins == "both") + labels, *rows]
    found = load("matrix", csv_of(rows))
    assert np.array_equal(found.distances, truth(n))
    assert (found.labels, found.warnings) == (labels, [])


@pytest.mark.parametrize("kind", LABEL_SETS)
@pytest.mark.parametrize(
    "save",
    [
        lambda frame: frame.to_csv(),
        lambda frame: frame.to_csv(index_label="item"),
        lambda frame: frame.to_csv(index=False),
        lambda frame: frame.to_csv(header=False),
        lambda frame: frame.iloc[:, [3, 0, 4, 2, 1]].to_csv(),
        lambda frame: frame.reset_index(drop=True).to_csv(),
        lambda frame: frame.where(np.tri(5, dtype=bool)).to_csv(),
        lambda frame: frame.where(np.tri(5, k=-1, dtype=bool)).to_csv(),
        lambda frame: frame.where(np.tri(5, k=-1, dtype=bool)).iloc[1:, :-1].to_csv(),
        lambda frame: frame.to_json(),
        lambda frame: frame.to_json(orient="split"),
    ],
)
def test_as_pandas_saves_it(load, kind, save):
    labels = LABEL_SETS[kind]
    found = load("matrix", save(pd.DataFrame(truth(), labels, labels)))
    assert np.array_equal(found.distances, truth()) and found.labels == labels


@pytest.mark.parametrize(("index", "header"), [*itertools.product([True, False], repeat=2)])
def test_pandas_own_numbers_are_no_distances(load, index, header):
    found = load("matrix", pd.DataFrame(truth()).to_csv(index=index, header=header))
    assert np.array_equal(found.distances, truth())


def test_an_index_beside_the_labels(load):
    labels = LABEL_SETS["words"]
    found = load("matrix", pd.DataFrame(truth(), labels, labels).reset_index(names="who").to_csv())
    assert np.array_equal(found.distances, truth()) and found.labels == labels


@pytest.mark.parametrize("n", [2, 3, 150])
def test_condensed(load, tmp_path, n):
    values = squareform(truth(n))
    words = [str(value) for value in values]
    np.save(tmp_path / "a.npy", values)
    files = [
        *("\n".join(words), ",".join(words), " ".join(words), "\n".join(["distance", *words])),
        *(json.dumps(values.tolist()) if n > 2 else words[0], tmp_path / "a.npy"),
        *[pd.Series(values, name="d").to_csv()] * (n > 2),
    ]
    for file in files:
        assert np.array_equal(load("matrix", file).distances, truth(n))


@pytest.mark.parametrize(
    ("text", "place", "option", "expected"),
    [
        ("0,1,2\n1,0,3\n2,5,0\n", "row 2", "symmetrize=mean", [1, 2, 4]),
        ("0,1,2\n1,0,\n2,,0\n", "row 2", "fill=", [1, 2, 9]),
        ("0\n1,0\n2,NA,0\n", "row 3", "fill=", [1, 2, 9]),
        ("0,1,2\n1,0,-1\n2,-1,0\n", "row 2", "negative=clip", [1, 2, 0]),
        ("0,1,2\n1,0,3\n2,-1,0\n", "row 3", "missing=-1", [1, 2, 3]),
        ("0,1,2\n1,0,3\n2,?,0\n", "row 3", "missing=?", [1, 2, 3]),
        ("0,1,2\n1,0,3\n2,inf,0\n", "row 3", "missing=inf", [1, 2, 3]),
        ("0,1,2\n1,7,3\n2,3,0\n", "row 2", "diagonal=ignore", [1, 2, 3]),
        ("0\n2,3\n", "row 2", "diagonal=absent", [0, 2, 3]),
        ("1\n.5,1\n.25,.75,1\n", "row 1", "diagonal=ignore", [0.5, 0.25, 0.75]),
        (",1,2\n1,,3\n2,3,\n", "row 1", "header=false", [1, 2, 3]),
        (",a,b,x\na,0,1,2\nb,1,0,3\nc,2,3,0\n", "row 4", "skip=1", [1, 2, 3]),
        ("1\n-2\n3\n", "value 2", "negative=clip", [1, 0, 3]),
    ],
)
def test_the_message_names_the_row_and_an_option_that_works(
    load, refusal, text, place, option, expected
):
    message = refusal("matrix", text)
    assert place in message and option in message
    found = load("matrix", text, option + "9" * option.endswith("="))
    assert squareform(found.distances).tolist() == expected


@pytest.mark.parametrize(("way", "expected"), [("min", 1), ("max", 3), ("upper", 1), ("lower", 3)])
def test_symmetrize(load, way, expected):
    assert load("matrix", "0,1\n3,0\n", f"symmetrize={way}").distances[0, 1] == expected


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("1\n2\n3\n4\n", "no condensed matrix"),
        ("0,1,2\n1,0,3\n2,3,0\n4,5,6\n7,8,9\n", "neither a square nor a triangle"),
        (",a,a\na,0,1\na,1,0\n", "repeated"),
        (",a,b,c\na,0,1,2\nb,1,0,3\n", "'c' has no row"),
        ("a,b,1\na,c,2\nb,c,3\n", "samples[path="),
        ("0,1e-12\n2e-12,0\n", "asymmetric"),
    ],
)
def test_refusals(refusal, text, problem):
    assert problem in refusal("matrix", text)


@pytest.mark.parametrize("corner", ["", "NaN", "inf", "#DIV/0!", "about 0"])
def test_a_bad_first_cell_does_not_turn_distances_into_labels(load, refusal, corner):
    text = f"{corner},1.5,2\n1.5,0,3\n2,3,0\n"
    assert "header=false" in refusal("matrix", text)
    assert load("matrix", text, f"header=false,missing={corner}").n == 3
    assert load("matrix", text, "header=true").labels == ["1.5", "2"]


def test_a_column_of_remarks(load):
    found = load("matrix", ",a,b,c,Notes\na,0,1,2,new\nb,1,0,3,\nc,2,3,0,old\n")
    assert found.n == 3 and "'Notes'" in found.warnings[0]


def test_numbered_rows_of_a_triangle_are_a_doubt(load):
    text = "1\n2,0.5\n3,1.5,2.5\n4,3.5,4.5,5.5\n"
    assert "labels=true" in load("matrix", text).warnings[0]
    assert load("matrix", text, "labels=true").labels == ["1", "2", "3", "4"]


def test_rounding_is_not_asymmetry(load):
    assert load("matrix", "1e-9,1\n1.00000001,0\n").distances[0, 1] == pytest.approx(1)


def test_a_hole_on_one_side_is_reported(load):
    found = load("matrix", "0,1,2\n1,0,3\n2,,0\n")
    assert found.distances[2, 1] == 3 and "row 3" in found.warnings[0]
