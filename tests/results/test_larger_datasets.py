import nngbench


def test_a_dataset_beyond_a_sweep_of_sizes_is_a_point_on_its_plots_of_cost(home):
    results = nngbench.run(
        learners=["random"],
        datasets=["circle-clusters[clusters=[2,3,4]]", "uniform-cube[items=60]", "tree[items=25]"],
        budgets_per_item=[5, 10],
        trials=1,
        jobs=1,
    )
    scores, costs = results._report.page.sections[0].charts
    assert [line.label for line in scores.lines] == ["random"]
    assert {line.label: list(line.x) for line in costs.lines} == {
        "random": [20, 30, 40],
        "random on uniform-cube[items=60]": [60],
    }
