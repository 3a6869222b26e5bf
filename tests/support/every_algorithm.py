"""Seeded results of every public algorithm. As a script, it prints them as JSON."""

import json

import networkx as nx
import numpy as np

import tripercolation as tp
from tripercolation.simulation import _bond_batch, _site_batch

P = [0.1, 0.3, 0.6]


def sums_past_32_bits():
    """Sweep a star with one bin for all its edges, so that the sizes add up to about n²/2."""
    n = 66_000
    star = tp.Network(np.column_stack((np.zeros(n - 1, int), np.arange(1, n))))
    bond = _bond_batch(star.edges, n, np.array([0, 1, n], np.int32), [2**63 - 1])
    site = _site_batch(star.edges, n, np.array([0, 1, n + 1], np.int32), [0])
    return [*bond[1].ravel(), *site[1].ravel(), tp.clustering(star)]


def results():
    karate = tp.datasets.load("karate")
    blocks = tp.stochastic_block_model(60, 4, rho=0.5)
    found = {
        "generators": [
            *blocks.edges,
            *tp.clustered_random_graph(30, 3, 0.5).edges,
            *tp.clustered_configuration_graph([(1, 1)] * 12).edges,
        ],
        "clustering": tp.clustering(karate),
        "wide sums": sums_past_32_bits(),
        "theory": tp.RandomGraphTheory.poisson(3, 0.5).giant(P),
        "regions": np.concatenate(tp.grow_regions(karate, sweeps=500).regions),
    }
    for name in "triangles", "cliques", "quadrangles", "pentagons":
        d = tp.decompose(karate, name, seed=1)
        found[name] = [tp.threshold(d), *np.concatenate(d.motifs)]
    for method in "C", "B", "degree", "corehd":
        found[f"dismantle by {method}"] = tp.dismantle(blocks, 0.1, method=method, rounds=10)
    d = tp.decompose(karate, [(0, 1, 2, 3), "triangles"])
    for kind in "bond", "site":
        bounds = tp.thresholds(karate, decompositions=2, kind=kind)
        sim = tp.simulate(karate, 20, kind=kind)
        point = tp.critical_point(d, kind)
        found[kind] = [
            *(bounds.adjacency, bounds.nonbacktracking, *bounds.triangle_samples),
            *(sim.peak, sim.peak_error, *sim.largest(P), *sim.second_largest_error(P)),
            *(point.threshold, *point.null_vector),
            *tp.belief_propagation(d, P, kind=kind).giant,
            *tp.finite_clusters(d, 0.1, 4, kind=kind).distribution,
            tp.leading_eigenvalue(d, 0.3, kind),
            tp.tnb_matrix(d, 0.3, kind).sum(),
            tp.reduced_tnb_matrix(tp.decompose(karate), 0.3, kind).sum(),
            tp.bethe_hessian(d, 0.3, kind).sum(),
        ]
    sampled = tp.critical_point(tp.decompose(karate, [(0, 4, 5, 6, 10, 11, 16)]))
    found["a sampled region"] = [sampled.threshold, sampled.error]
    ladder = [(i, i + 2) for i in range(150)] + [(i, i + 1) for i in range(0, 152, 2)]
    found["a thin graph"] = tp.threshold(tp.decompose(ladder))
    wide = tp.decompose(tp.clustered_random_graph(400, 3, 0.5))  # enough for the array forms
    found["a wide graph"] = [tp.threshold(wide), *tp.belief_propagation(wide, [*P, 1]).giant]
    weighted = tp.Network(nx.karate_club_graph(), weight="weight")
    found["weights"] = [tp.thresholds(weighted).triangle, *tp.simulate(weighted, 5).largest(P)]
    found["nodes"] = [tp.simulate_nodes(karate, 0.2, to, 20).node_probability for to in (None, [0])]
    return {name: np.ravel(values).astype(float).tolist() for name, values in found.items()}


if __name__ == "__main__":
    print(json.dumps(results()))
