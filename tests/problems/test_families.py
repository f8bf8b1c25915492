from collections import Counter
from itertools import combinations, product
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from scipsym import problems
from scipsym._files.graph_files import Graph
from scipsym.problems import _building, _designs, _graphs, _noise, _packing, _sonet, known_optimum, load
from scipsym.problems._designs import _triples
from tests.files.samples import DIMACS, SAMPLES, optimum, saved


def rows(model):
    return [(model.getValsLinear(row), model.getLhs(row), model.getRhs(row)) for row in model.getConss()]


def sizes_of(model, matrix, row_name):
    values = next(model.getValsLinear(row) for row in model.getConss() if row.name == row_name)
    return np.array([values[variable.name] for variable in matrix[:, 0]])


def loads_of_all_assignments(sizes, columns):
    assignments = np.array(list(product(range(columns), repeat=len(sizes))))
    chosen = assignments[:, None, :] == np.arange(columns)[None, :, None]
    return chosen @ sizes, chosen.sum(axis=2)


@pytest.mark.parametrize(
    "instance",
    [
        "cov:7,3,2",
        "cov:6,4,3",
        "cov:8,6,5",
        "code:5,3",
        "code:7,3",
        "code:6,4",
        "covcode:5,1",
        "covcode:4,2,3",
        "sts:9",
        "sts:15",
        "ramsey:5,3,3",
        "ramsey:6,3,3",
        "ramsey:8,3,4",
    ],
)
def test_published_optima(instance):
    assert optimum(instance) == known_optimum(instance)


def test_schoenheim_inequalities():
    assert Counter(lhs for _, lhs, _ in rows(load("cov:9,5,4")[0])) == {1: 126, 3: 84, 7: 36, 14: 9}


@pytest.mark.parametrize(("n", "d"), [(n, d) for n in range(1, 6) for d in range(1, n + 1)])
def test_a_code_forbids_exactly_the_close_pairs(n, d):
    cliques = [sorted(int(name[2:]) for name in row) for row, _, _ in rows(load(f"code:{n},{d}")[0])]
    forbidden = {pair for clique in cliques for pair in combinations(clique, 2)}
    assert forbidden == {(a, b) for a, b in combinations(range(2**n), 2) if (a ^ b).bit_count() < d}


@pytest.mark.parametrize("n", [n for n in range(3, 100) if n % 6 in (1, 3)])
def test_each_pair_lies_in_one_triple(n):
    pairs = sorted(pair for triple in _triples(n) for pair in combinations(sorted(triple), 2))
    assert pairs == list(combinations(range(n), 2))


@pytest.mark.parametrize(("ours", "public"), [("sts:27", "stein27"), ("cov:10,7,5", "cov1075")])
def test_the_same_system_as_in_miplib(data, ours, public):
    import igraph

    def incidence(model):
        graph = igraph.Graph.TupleList(
            (name, number)
            for number, (row, _, _) in enumerate(rows(model))
            for name in row
            if len(row) < model.getNVars()
        )
        return graph, [int(isinstance(name, str)) for name in graph.vs["name"]]

    (first, first_colours), (second, second_colours) = (
        incidence(load(ours)[0]),
        incidence(load(public, data)[0]),
    )
    assert first.isomorphic_bliss(second, color1=first_colours, color2=second_colours)


def test_a_third_ramsey_colour():
    assert optimum("ramsey:6,3,3,2") == "infeasible"
    assert optimum("ramsey:6,3,3,3") == 0


@pytest.mark.parametrize("seed", range(3))
def test_assignment_families_against_enumeration(seed):
    model, matrix = problems.wagon(6, 3, 4, seed)
    weights = sizes_of(model, matrix, "above_0")
    loads, counts = loads_of_all_assignments(weights, 3)
    deviations = np.abs(loads - weights.sum() / 3).sum(axis=1)[(counts == 2).all(axis=1)]
    assert len(set(weights)) == 4
    assert optimum((model, matrix)) == pytest.approx(deviations.min())

    model, matrix = problems.scheduling(7, 3, 3, seed)
    loads, _ = loads_of_all_assignments(sizes_of(model, matrix, "finish_0"), 3)
    assert optimum((model, matrix)) == loads.max(axis=1).min()

    model, matrix = problems.bin_packing(7, 3, seed)
    loads, _ = loads_of_all_assignments(sizes_of(model, matrix, "capacity_0"), 4)
    assert optimum((model, matrix)) == np.count_nonzero(loads[(loads <= 1000).all(axis=1)], axis=1).min()


@pytest.mark.parametrize("arguments", [(2, 1, 1), (6, 1, 15), (9, 2, 30), (7, 3, 8)])
def test_generated_sonet_is_feasible(arguments):
    model, matrix = problems.random_sonet(*arguments, 0)
    model.setParam("limits/solutions", 1)
    model.optimize()
    assert model.getNSols() > 0
    assert matrix.shape == arguments[:2]


@pytest.mark.parametrize("family", ["wagon:8,2,3", "binpacking:8,3", "scheduling:8,2,3", "sonet:6,3,7"])
def test_the_seed_decides_the_instance(family):
    first, again, other = (rows(load(f"{family},{seed}")[0]) for seed in (1, 1, 2))
    assert first == again != other


def test_coloring(tmp_path):
    cycle = saved(tmp_path, "cycle.col", DIMACS)
    assert problems.coloring(cycle)[1].shape == (5, 3)
    assert optimum(problems.coloring(cycle, 5)) == 3
    assert optimum(problems.coloring(cycle, 2)) == "infeasible"
    assert optimum(problems.coloring(saved(tmp_path, "isolated.col", "p edge 3 0\n"))) == 1


@pytest.mark.parametrize("seed", range(5))
def test_dsatur_is_exact_on_bipartite_graphs_and_never_below_a_clique(seed):
    bipartite = nx.bipartite.random_graph(10, 10, 0.2, seed=seed)
    assert _graphs._dsatur_colours(Graph(20, list(bipartite.edges))) == 2
    dense = nx.gnp_random_graph(12, 0.7, seed=seed)
    assert _graphs._dsatur_colours(Graph(12, list(dense.edges))) >= max(map(len, nx.find_cliques(dense)))


def test_partition_pads_with_isolated_nodes(tmp_path):
    model, matrix = problems.partition(saved(tmp_path, "cycle.col", DIMACS), 3)
    assert matrix.shape == (6, 3)
    assert optimum((model, matrix)) == 3  # two pairs of neighbours, and a node with the added one


@pytest.mark.parametrize(
    "instance",
    [
        "cov:7,4,3",
        "code:6,3",
        "code:6,4",
        "covcode:3,1,4",
        "sts:13",
        "ramsey:6,3,4",
        "sonet:6,3,7,0",
        "wagon:8,2,3,0",
        "scheduling:8,2,3,0",
        "a.col",
        "a.mtx",
        "a.txt",
        "a.noise",
    ],
)
def test_the_size_that_is_checked_is_close_above_the_true_one(instance, tmp_path, monkeypatch):
    if instance in SAMPLES:
        instance = SAMPLES[instance][0].format(saved(tmp_path, instance, SAMPLES[instance][1]))
    checked = {}
    for module in (_designs, _graphs, _noise, _packing, _sonet):
        monkeypatch.setattr(module, "check_size", checked.update)
    model, _ = load(instance)
    nonzeros = sum(len(row) for row, _, _ in rows(model))
    for what, count in (("variables", model.getNVars()), ("rows", model.getNConss()), ("nonzeros", nonzeros)):
        assert count <= checked[what] <= 1.5 * count


@pytest.mark.parametrize(
    "instance",
    [
        "cov:60,30,10",
        "cov:2000,1000,1000",
        "code:40,5",
        "covcode:64,32,1000000",
        "sts:999999",
        "ramsey:100,9,9",
        "wagon:1000000,1000,5,0",
        "binpacking:100000,5,0",
        "scheduling:9999,9999,5,0",
        "sonet:2000,999,99999,0",
    ],
)
def test_huge_instances_are_refused_before_anything_is_built(instance, monkeypatch):
    monkeypatch.setattr(_building, "Model", None)
    with pytest.raises(ValueError, match=f"{instance}: the model would have .* the limit is"):
        load(instance)


def test_wrong_arguments_are_named():
    with pytest.raises(TypeError, match="k must be an integer"):
        problems.covering_design(7, 3.0, 2)
    with pytest.raises(ValueError, match="seed must be between"):
        problems.scheduling(4, 2, 2, -1)


def test_the_optimum_of_the_demonstration():
    demo = Path(__file__).parents[2] / "instances" / "demo.lp"
    model, _ = load(demo)
    lengths = [value for value in model.getValsLinear(model.getConss()[-1]).values() if value > 0]
    schedules = {(0, 0, 0, 0)}
    for length in lengths:
        schedules = {
            tuple(sorted(busy + length * (machine == chosen) for machine, busy in enumerate(loads)))
            for loads, chosen in product(schedules, range(4))
        }
    assert known_optimum(demo) == min(map(max, schedules))


def test_a_networkx_graph_may_have_any_labels():
    labels = ["hub", (0, 1), 7, frozenset(), 2.5, "rim"]
    graph = nx.MultiDiGraph(nx.relabel_nodes(nx.wheel_graph(6), dict(enumerate(labels))))
    graph.add_edges_from([(7, 7), ("hub", 7)])
    model, matrix = problems.coloring(graph)
    assert optimum((model, matrix)) == 4  # an odd rim needs three colours
    colours = dict(zip(graph, (np.argmax([model.getVal(x) for x in row]) for row in matrix), strict=True))
    assert all(colours[first] != colours[second] for first, second in graph.edges() if first != second)
    assert optimum(problems.partition(graph, 2)) == 5  # three spokes, and the rim twice
    with pytest.raises(ValueError, match="no nodes"):
        problems.coloring(nx.Graph())
    with pytest.raises(TypeError, match="networkx graph, not list"):
        problems.partition([(0, 1)], 2)
