import math
import pickle

import numpy as np
import pandas as pd
import pytest

NAMES = ["ann", "bob", "cy", "dee"]
NUMBERED = ["0", "1", "2", "3"]
POINTS = [[0.5, 1.25], [3.5, 5.25], [1000.5, -2.75], [7.5, 8.5]]
DISTANCES = [[math.dist(p, q) for q in POINTS] for p in POINTS]
FRAME = pd.DataFrame(POINTS, columns=["x", "y"])
NAMED = FRAME.assign(who=NAMES)[["who", "x", "y"]]
CLEAN = NAMED.to_csv(index=False)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (CLEAN, NAMES),
        (NAMED.to_csv(), NAMES),
        (NAMED.to_csv(index=False, header=False), NAMES),
        (NAMED[["x", "y", "who"]].to_csv(index=False), NAMES),
        (NAMED.reset_index(names="Unnamed: 0").to_csv(), NAMES),
        (NAMED.to_string(index=False), NAMES),
        (FRAME.to_csv(), NUMBERED),
        (FRAME.to_csv(index=False), NUMBERED),
        (FRAME.to_csv(index=False, header=False), NUMBERED),
        (FRAME.set_axis([10, 20, 40, 30]).to_csv(index_label="Shoe ID"), ["10", "20", "40", "30"]),
        (pd.DataFrame(POINTS).to_csv(), NUMBERED),
        (pd.DataFrame(POINTS).to_csv(index=False), NUMBERED),
        (pd.DataFrame(POINTS, NAMES).to_csv(), NAMES),
        (pd.DataFrame(POINTS, NAMES, [2019, 2020]).to_csv(index_label="name"), NAMES),
        (FRAME.set_axis(NAMES).to_csv(sep=" ", index_label=False), NAMES),
        (NAMED.to_json(orient="records"), NAMES),
        (NAMED.to_json(orient="records", lines=True), NAMES),
        (NAMED.to_json(orient="columns"), NAMES),
        (NAMED.to_json(orient="index"), NAMES),
        (NAMED.to_json(orient="split"), NAMES),
        (NAMED.to_json(orient="values"), NAMES),
        (FRAME.to_json(orient="values"), NUMBERED),
    ],
)
def test_usual_files_need_no_option(load, text, labels):
    found = load("points", text)
    np.testing.assert_allclose(found.distances, DISTANCES)
    assert (found.labels, found.warnings) == (labels, [])


@pytest.mark.parametrize(
    "labels",
    [["NA", "007", "1.0", "null"], ["007", "7", "010", "08"], ["#f00", "a,b", '"q"', "=1"]],
)
def test_labels_stay_text(load, labels):
    assert load("points", NAMED.assign(who=labels).to_csv(index=False)).labels == labels


@pytest.mark.parametrize(
    ("metric", "expected"),
    [("manhattan", 5), ("chebyshev", 4), ("sqeuclidean", 17), ("cosine", 1 - 12 / 20)],
)
def test_metrics(load, metric, expected):
    found = load("points", "4,0\n3,4\n", f"metric={metric}")
    assert found.distances[0, 1] == pytest.approx(expected)


def test_default_sigma_follows_the_scale(load):
    assert load("points", "0\n0.003\n0.009\n").noise.sigma == 0.0006
    assert load("points", "0\n3\n9\n").noise.sigma == 0.6
    assert load("points", "0\n3\n9\n", "sigma=2").noise.sigma == 2


@pytest.mark.parametrize(
    ("text", "row", "option", "distance"),
    [
        ("1,0.5,0\n2,3.5,4\n3,9.5,9\n", 1, "labels=1", 5),
        ("1,0.5,0\n2,2.5,2\n3,9.5,9\n", 1, "labels=none", 3),
        ("k,2019,2020\na,0.5,0.5\nb,3.5,4.5\n", 1, "header=true", 5),
        ("x,y\n0,0\n1,oops\n3,4\n7,7\n", 3, "invalid=drop", 5),
        ("x,y\n0,0\n1,\n3,4\n7,7\n", 3, "invalid=drop", 5),
        ("x,y\n0,0\n1,inf\n3,4\n7,7\n", 3, "invalid=drop", 5),
        ("a,oops,0\nb,0,0\nc,3,4\n", 1, "header=false,invalid=drop", 5),
        ("x,y,z\n0,0,1\n3,4,?\n7,7,1\n", 3, "ignore=3", 5),
        ("name,x\na,1\nb,6\nTotal,7\n", 4, "footer=1", 5),
        ("x;y\n1,000;0\n6,000;0\n", 2, "decimal=comma", 5),
        ("x;y\n1,000;0\n6,000;0\n", 2, "decimal=point", 5000),
    ],
)
def test_the_message_names_the_row_and_an_option_that_works(
    load, refusal, text, row, option, distance
):
    message = refusal("points", text)
    assert f"row {row}" in message and option in message
    assert load("points", text, option).distances[0, 1] == pytest.approx(distance)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("17,0.5,0\n4,3.5,4\n90,9.5,9\n", "labels=1"),
        ("name,colour,x\na,red,1\nb,red,2\n", "ignore=2"),
        ("0,1,2\n5,5,5\n5,7,9\n", "header=true"),
        ("x,y,species\n1,2,iris\n3,4,iris\n", "not unique"),
        ("a,,\nb,1,2\nc,3,4\nd,5,6\n", "skip=0"),
    ],
)
def test_doubts_are_warnings(load, text, doubt):
    found = load("points", text)
    assert doubt in " ".join(found.warnings)
    assert len(set(found.labels)) == found.n


def test_a_point_without_a_direction_has_no_cosine(refusal):
    assert "row 3" in refusal("points", "x,y\n1,2\n0,0\n3,1\n", "metric=cosine")


def test_an_object_of_lists_needs_its_orientation(load, refusal):
    text = '{"a": [1, 1, 1], "b": [1, 4, 5]}'
    assert "orient=rows" in refusal("points", text)
    assert load("points", text, "orient=rows").distances.tolist() == [[0, 5], [5, 0]]
    assert load("points", text, "orient=columns").n == 3


def test_the_instance_reaches_a_worker_whole(load):
    copy = pickle.loads(pickle.dumps(load("points", CLEAN)))
    assert copy.labels == NAMES and "column 'who'" in copy.facts["Read as"]
