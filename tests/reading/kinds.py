"""Ways in which people and programs write a network. Each is a function of a graph on 0 … n - 1.

`READ` must be read with no option and no warning. `ASKED` may raise a doubt, whose advice must then
give the graph. `NAMED` is refused, with the given words.
"""

import io
import json
import lzma
from collections import namedtuple

import igraph
import networkx as nx
import numpy as np
import pandas as pd

from .support import tarred, workbook, zipped


def name(node):
    return "".join("aeioubdklm"[int(digit)] for digit in f"{7 * node + 103}").title()


def rows(form, head=""):
    """Return a writer of one row for each edge, with the fields that `form` names."""

    def write(graph):
        rng = np.random.default_rng(0)
        ids = rng.permutation(5 * len(graph.edges))
        lines = [head] * bool(head)
        for i, (u, v) in enumerate(graph.edges):
            fields = {
                "u": u + 1, "v": v + 1, "U": name(u), "V": name(v),
                "a": 1500 + 3 * u, "b": 1500 + 3 * v,  # ids with gaps
                "A": "ABC"[u % 3], "B": "ABC"[v % 3],  # the class of each node
                "i": i, "id": ids[i], "w": rng.integers(1, 6), "f": rng.integers(1, 99) / 100,
                "layer": 1 + 3 * i // len(graph.edges), "step": 20 * (i // 3 + 1),
                "time": 1_385_982_020 + 20 * (i // 2), "year": rng.integers(1995, 2001),
                "end": rng.integers(2000, 2010), "kind": rng.choice(["likes", "knows", "helps"]),
            }  # fmt: skip
            lines.append(form.format(**fields))
        return "\n".join(lines) + "\n"

    return write


def around(before, form, after="", node=""):
    """Return a writer of a start, a line for each node, a line for each edge and an end."""

    def write(graph):
        start = before.replace("<n>", str(len(graph))).replace("<m>", str(len(graph.edges)))
        nodes = "".join(node.format(u=u + 1, U=name(u), x=37 * u % 500) + "\n" for u in graph)
        top, _, middle = start.partition("<nodes>")
        return top + nodes * bool(node) + middle + rows(form)(graph) + after

    return write


def named(graph):
    return nx.relabel_nodes(graph, name)


def lines(items):
    return "".join(f"{item}\n" for item in items)


def neighbours(graph, form="{} {}", between=" ", label=lambda node: node + 1):
    return lines(
        form.format(label(u), between.join(str(label(v)) for v in graph[u])) for u in graph
    )


def matrix(graph, diagonal="0", between=" ", labels=False):
    cells = nx.to_numpy_array(graph, dtype=int).astype(str).astype(object)
    np.fill_diagonal(cells, diagonal)
    if labels:
        cells = [["", *map(name, graph)], *([name(u), *cells[u]] for u in graph)]
    return lines(map(between.join, cells))


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def frame(graph, **more):
    return nx.to_pandas_edgelist(graph).assign(**more)


def gml(start="graph [\n", node="", edge="", end="]\n"):
    return around(
        start + "<nodes>",
        "edge [ source {u} target {v} " + edge + " ]",
        end,
        "node [ id {u} " + node + " ]",
    )


def pajek(section, form="{u} {v}", after=""):
    return around(f"*Vertices <n>\n<nodes>{section}\n", form, after, '{u} "{U}" 0.1 0.2')


def two_relations(graph):
    first = nx.Graph(graph)
    first.remove_edges_from(list(graph.edges)[::2])
    second = nx.difference(graph, first)
    return (
        f'*Vertices {len(graph)}\n*Matrix :1 "a"\n{matrix(first)}*Matrix :2 "b"\n{matrix(second)}'
    )


def konect_events(graph):
    u, v = next(nx.non_edges(graph))
    edges = rows("{u} {v} +1 {time}", f"% sym dynamic\n{u + 1} {v + 1} +1 900000000")(graph)
    return edges + f"{v + 1} {u + 1} -1 1900000000\n"


def netzschleuder(graph):
    nodes = lines(f'{u},{name(u)},"array([0.5, 1.5])"' for u in graph)
    edges = lines(f"{u},{v},2" for u, v in graph.edges)
    return zipped({
        "edges.csv": "# source, target, weight\n" + edges,
        "nodes.csv": "# index, name, _pos\n" + nodes,
        "gprops.csv": "# prop, value\nname,toy\n",
    })  # fmt: skip


def all_pairs(graph, form):
    return lines(
        form.format(U=name(u), V=name(v), u=u, v=v, w=(2 + (u + v) % 3) * graph.has_edge(u, v))
        for u in graph
        for v in graph
    )


def hashtags(graph):
    tagged = nx.relabel_nodes(graph, lambda u: "#" * (u % 4 == 1) + name(u))
    return "source,target\n" + lines(map(",".join, tagged.edges))


def nominations(graph):
    width = max(degree for _, degree in graph.degree)
    head = ",".join(["student", *(f"friend{i + 1}" for i in range(width))])
    cells = ([str(101 + x) for x in (u, *graph[u])] + [""] * (width - len(graph[u])) for u in graph)
    return lines([head, *map(",".join, cells)])


def igraph_graphml(graph):
    graph = graph.copy()
    nx.set_node_attributes(graph, {u: name(u) for u in graph}, "name")
    return lines(nx.generate_graphml(nx.relabel_nodes(graph, "n{}".format)))


Call = namedtuple("Call", "time caller callee")
GRAPHML = '<graphml><graph edgedefault="undirected">\n'
GRAPHML_EDGE = '<edge source="n{u}" target="n{v}"/>'
MTX = "%%MatrixMarket matrix coordinate {} symmetric\n<n> <n> <m>\n"

READ = {
    # Tables whose header tells
    "bus numbers": rows("{i},{u},{v},{f}", "branch_id,from_bus_id,to_bus_id,x"),
    "unsorted edge ids": rows("{id},{a},{b},{f}", "line,fbus,tbus,r"),
    "time first": rows("{layer},{u},{v},{w}", "time_step,user1_id,user2_id,distance_m"),
    "Neo4j": rows("p{u},{kind},p{v},KNOWS", ":START_ID,role,:END_ID,:TYPE"),
    "triples": rows("{U}\t{kind}\t{V}", "subject\tpredicate\tobject"),
    "a year in the header": rows("{U},{V},{id}", "exporter,importer,2019"),
    "years in the header": rows("{U},{V},{id},{w}", "country,ally,2019,2020"),
    "genes": rows("{U},{V}", "gene1,gene2"),
    "unknown header": rows("G{u}X\tG{v}X", "regulator\tregulated"),
    "unknown header, numbers": rows("{u},{v},{w}", "lender,borrower,loans"),
    "STRING": rows("9606.P{a} 9606.P{b} {w}00", "protein1 protein2 combined_score"),
    "hyperlinks": rows(
        "{U}\t{V}\tp{id}\t{year}-01-02 10:00:00\t1\t{f},{f},{w}",
        "SOURCE_SUBREDDIT\tTARGET_SUBREDDIT\tPOST_ID\tTIMESTAMP\tLINK_SENTIMENT\tPROPERTIES",
    ),
    "trips": rows(
        "{id},{year}-05-01,{a},{U} St,{b},{V} St,{kind}",
        "trip,started_at,start_station_id,start_station_name,end_station_id,end_station_name,user",
    ),
    "flights": rows("{year},{w},{A}{B},{id},{U},{V}", "YEAR,MONTH,CARRIER,FL_NUM,ORIGIN,DEST"),
    "packets": rows("{time},10.0.0.{u},{id},10.0.0.{v},443", "t,src_ip,src_port,dst_ip,dst_port"),
    "streets": rows("{a},{b},0,{id},{f}", "u,v,key,osmid,length"),
    "BioGRID": rows(
        "{id}\t{a}\t{b}\t{U}\t{V}\t9606\t9606\tTwo-hybrid",
        "#Interaction ID\tEntrez Gene Interactor A\tEntrez Gene Interactor B\t"
        "Symbol Interactor A\tSymbol Interactor B\tOrganism A\tOrganism B\tSystem",
    ),
    "MITAB": rows("db:{a}\tdb:{b}\tx:{u}|y:{U}\tx:{v}|y:{V}", "#ID A\tID B\tAlt IDs A\tAlt IDs B"),
    "layers": rows("{u},{layer},{v},{layer},{f}", "node.from,layer.from,node.to,layer.to,weight"),
    "backslashes": rows(r'"{U} \"X\" Li";"{V} \"X\" Li"', '"Source";"Target"'),
    "whole rows quoted": rows('"{u},{v}"', '"Source,Target"'),
    # Tables whose values tell
    "contacts": rows("{time} {a} {b} {A} {B}"),
    "contacts, no classes": rows("{time}\t{u}\t{v}"),
    "ratings": rows("{u},{v},{w},{time}"),
    "weights": rows("{u} {v} {w}"),
    "weights, names": rows("{U}\t{V}\t{w}"),
    "times": rows("{u} {v} {time}"),
    "signs": lambda g: lines(f"{u}\t{v}\t{(-1) ** (u + v)}" for u, v in g.edges),
    "kinds": rows("{U},{V},{kind}"),
    "printed tuples": rows("('{U}', '{V}')"),
    "printed weights": rows("({u}, {v}, {{'weight': {f}}})"),
    "printed list": lambda g: str(list(g.edges)),
    "tuples as nodes": rows("({u}, 0) ({v}, 0) {{}}"),
    "SIF": rows("{U}\t{kind}\t{V}"),
    "SIF, several targets": lambda g: neighbours(g, "{} pp {}", label=name),
    "adjacency list": lambda g: "# toy\n" + lines(nx.generate_adjlist(g)),
    "adjacency list, both ways": lambda g: neighbours(g, "{},{}", ",", name),
    "adjacency list, colons": lambda g: neighbours(g, "{}: {}"),
    "adjacency list, commas": lambda g: neighbours(g, "{}: {}", ", ", name),
    "adjacency list, printed": lambda g: neighbours(g, "{}: [{}]", ", "),
    "with degrees": lambda g: lines(f"{u} {len(g[u])} " + " ".join(map(str, g[u])) for u in g),
    "NA on the diagonal": lambda g: matrix(g, "NA", ",", labels=True),
    "nan on the diagonal": lambda g: matrix(g, "nan"),
    "dashes on the diagonal": lambda g: matrix(g, "-", ";", labels=True),
    # Containers
    "xz": lambda g: lzma.compress(rows("{u} {v}")(g).encode()),
    "KONECT": lambda g: tarred({
        "toy/README.toy": "About", "toy/meta.toy": "name: toy", "toy/ent.toy.name": "a\nb",
        "toy/out.toy": rows("{u} {v}", "% sym unweighted")(g),
    }),
    "KONECT events": konect_events,
    "Netzschleuder": netzschleuder,
    "workbook": lambda g: workbook(ties=[("from", "to"), *g.edges], empty=[], notes=[["x"]]),
    "workbook with a title": lambda g: workbook(
        ties=[["Ties"], [], [None, "Source", "Target"], *((None, *e) for e in named(g).edges)]
    ),
    "workbook with nodes": lambda g: workbook(
        Nodes=[("Id", "Label"), *((u, name(u)) for u in g)], Edges=[("Source", "Target"), *g.edges]
    ),
    "workbook, matrix": lambda g: workbook(m=nx.to_numpy_array(g).tolist()),
    "npy matrix": lambda g: npy(nx.to_numpy_array(g)),
    "npy edges": lambda g: npy(np.asfortranarray(g.edges)),
    # Formats for graphs
    "node-link": lambda g: json.dumps(nx.node_link_data(named(g), edges="links"), indent=1),
    "D3": lambda g: json.dumps({
        "nodes": [{"name": name(u)} for u in g],
        "links": [{"source": u, "target": v, "value": 2} for u, v in g.edges],
    }),
    "Cytoscape JSON": lambda g: json.dumps(nx.cytoscape_data(g)),
    "JSON pairs": lambda g: json.dumps(list(g.edges)),
    "JSON records": lambda g: frame(g, weight=2).to_json(orient="records"),
    "JSON lines": lambda g: frame(g).to_json(orient="records", lines=True),
    "JSON lists": lambda g: json.dumps(nx.to_dict_of_lists(g)),
    "JSON nodes and pairs": lambda g: json.dumps({"nodes": list(g), "edges": list(g.edges)}),
    "DOT": around("graph G {\n", "  {u} -- {v};", "}"),
    "DOT with attributes": around(
        '/* a -> b */ strict digraph "x" {\nrankdir=LR; node [shape=box]\n<nodes>',
        '"{U}":n -> {V} [label="a -> b; ]", weight={w}] // c -> d',
        "}",
        "{U} [label=<<b>x</b>>]",
    ),
    "DOT, subgraphs": lambda g: "graph {\n" + neighbours(g, "{} -- {{{}}}") + "}",
    "METIS": lambda g: f"% toy\n{len(g)} {len(g.edges)}\n" + neighbours(g, "{1}"),
    "METIS, weights": lambda g: f"{len(g)} {len(g.edges)} 011\n" + neighbours(g, "9 {1} 2", " 2 "),
    "GML from graph-tool": gml(node='_pos "0.5, 1.5"', edge="id {i}"),
    "GML from igraph": gml('Creator "igraph"\nVersion 1\ngraph\n[\n', "x NaN", "weight inf"),
    "GML with keys": gml(edge='key "a"'),
    "GML with long strings": gml('graph [\ncomment "one\n\nthree ]"\n# a 15" screen\n'),
    "GML on one line": lambda g: gml('Creator "me" Version 1 graph [ ')(g).replace("\n", " "),
    "GraphML from igraph": igraph_graphml,
    "Pajek links": pajek("*Links", "{u} {v} {f}"),
    "Pajek relations": pajek('*Edges :1 "red"\n*Edges :2 "blue"\n*Edges', "{layer}: {u} {v} 1"),
    "Pajek project": pajek("*Edges", after="\n*Cluster c\n1\n2\n"),
    "Pajek negative ties": pajek("*Arcslist", "{u} -{v}"),
    "Pajek matrices": two_relations,
    "mtx with fractions": around(MTX.format("integer"), "{v} {u} {f}"),
    "mtx with plus signs": around(MTX.format("real"), "{v} {u} +1.0e+00"),
    "mtx skew array": lambda g: (
        f"%%MatrixMarket matrix array integer skew-symmetric\n{len(g)} {len(g)}\n"
        + lines(int(g.has_edge(u, v)) for u in g for v in g if v > u)
    ),
    # Objects
    "dense array": nx.to_numpy_array,
    "list of lists": lambda g: nx.to_numpy_array(g, dtype=int).tolist(),
    "labelled matrix": lambda g: nx.to_pandas_adjacency(named(g)),
    "dictionary of lists": nx.to_dict_of_lists,
    "dictionary of dictionaries": lambda g: nx.to_dict_of_dicts(named(g)),
    "items": lambda g: list(nx.to_dict_of_lists(g).items()),
    "records": lambda g: frame(g).to_dict("records"),
    "records, time first": lambda g: [{"t": 5, "from": u, "to": v} for u, v in named(g).edges],
    "dictionary of columns": lambda g: frame(g).to_dict("list"),
    "named tuples": lambda g: [Call(i, u, v) for i, (u, v) in enumerate(g.edges)],
    "weighted tuples": lambda g: [(u + 2**60, v + 2**60, 0.5) for u, v in g.edges],
    "tuples with data": lambda g: [(u, v, {"weight": 2}) for u, v in g.edges],
    "weighted array": lambda g: frame(g, weight=0.5).to_numpy(),
    "weighted frame": lambda g: frame(nx.relabel_nodes(g, lambda u: u + 2**60), weight=0.5),
    "frame of categories": lambda g: frame(named(g)).astype("category"),
    "frame of nullable integers": lambda g: frame(g, weight=2).astype("Int64"),
    "nodes in the index": lambda g: frame(g, osmid=7, length=1.5).set_index(["source", "target"]),
    "counted pairs": lambda g: frame(named(g)).value_counts(),
    "igraph": lambda g: igraph.Graph.TupleList(named(g).edges),
    "edge view": lambda g: g.edges,
    "edge view with keys": lambda g: nx.MultiGraph(g).edges,
    "weights by edge": lambda g: dict.fromkeys(g.edges, 2),
    "weights by edge, items": lambda g: list(dict.fromkeys(g.edges, 1.5).items()),
    "neighbours with weights": lambda g: {u: [(v, 1.5) for v in g[u]] for u in g},
    "rows under a header": lambda g: [["Source", "Target"], *named(g).edges],
    "frame under a header": lambda g: pd.DataFrame([("from", "to"), *g.edges]),
    "frame of lists": lambda g: pd.DataFrame({"id": list(g), "ties": [list(g[u]) for u in g]}),
}  # fmt: skip

ASKED = {
    "steps first": rows("{step}\t{a}\t{b}\t{A}\t{B}"),
    "steps first, small ids": rows("{step} {u} {v}"),
    "layer first": rows("{layer} {u} {v} 1"),
    "layer first, no weight": rows("{layer} {u} {v}"),
    "layer after each node": rows("{u} {layer} {v} {layer} 1"),
    "id first": rows("{id},{u},{v}"),
    "row numbers between": rows("{u},{i},{v}"),
    "weight between": rows("{a}\t{w}\t{b}"),
    "weight between, small ids": rows("{u}\t{w}\t{v}"),
    "routes": rows("{A}X,{w},{U},{a},{V},{b},,0,320"),
    "from and to are years": rows("{U};{V};{year};{end}", "Firm;Ally;From;To"),
    "start and end are years": rows("{u},{v},{year},{end}", "firm,ally,start,end"),
    "source is a database": rows("{U}\t{V}\t{kind}", "TF\tTarget\tSource"),
    "source is a database, numbers": rows("{a}\t{b}\t{kind}", "TF\tTarget\tSource"),
    "header of unknown words": rows("{U},{V}", "Who,Whom"),
    "two rows": lambda g: lines(" ".join(map(str, side)) for side in zip(*g.edges, strict=True)),
    "two rows, array": lambda g: np.array(g.edges).T,
    "hashtags": hashtags,
    "lists in a cell": lambda g: "source,target\n" + neighbours(g, '{},"{}"', ", ", name),
    "lists of numbers": lambda g: "id,friends\n" + neighbours(g, "{},{}", ";"),
    "printed lists": lambda g: "id,friends\n" + neighbours(g, '{},"[{}]"', ", "),
    "items of tuples": lambda g: [(u, tuple(g[u])) for u in g],
    "zeros": lambda g: "From,To,Weight\n" + all_pairs(g, "{U},{V},{w}"),
    "zeros, no header": lambda g: all_pairs(g, "{u} {v} {w}"),
    "zeros, other title": lambda g: "Var1,Var2,n\n" + all_pairs(g, "{U},{V},{w}"),
    "zeros, two columns": lambda g: "from,to,calls,minutes\n" + all_pairs(g, "{U},{V},{w},{w}"),
    "NA for no tie": lambda g: "from,to,tie\n" + all_pairs(g, "{U},{V},{w}").replace(",0", ",NA"),
    "true and false": lambda g: all_pairs(g, "{U};{V};{w}").replace(";0", ";FALSE"),
    "zeros, graph": lambda g: nx.Graph([*g.edges, (*next(nx.non_edges(g)), {"weight": 0})]),
    "minus one": lambda g: rows("{a},{b}")(g) + lines(f"{1500 + 3 * u},-1" for u in range(4)),
    "Markdown": rows("| {U} | {V} |", "| from | to |\n|---|---|"),
    "zeros, frame": lambda g: nx.to_pandas_adjacency(named(g)).stack().reset_index(),
    "NA": lambda g: rows("{U},{V}", "from,to")(g) + lines(f"NA,{name(u)}" for u in range(4)),
    "null": lambda g: rows("{u},{v}", "from,to")(g) + "1,NULL\n2,NULL\n",
    "unknown": lambda g: rows("{U},{V}", "a,b")(g) + lines(f"{name(u)},Unknown" for u in range(5)),
    "empty cells": lambda g: rows("{U},{V}", "from,to")(g) + f"{name(1)},\n",
    "NaN in a graph": lambda g: nx.Graph([*g.edges, (1, np.nan), (2, float("nan"))]),
    "NaN in a frame": lambda g: pd.DataFrame([*g.edges, (1, None)], columns=["source", "target"]),
    "padding with zeros": rows("{a},0{b},{id}", "origin,destination,flow"),
    "case": lambda g: lines(["from,to", *(f"{u},{v.upper()}" for u, v in named(g).edges)]),
    "width": lambda g: lines(["from,to", *(f"A{u},Ａ{v}" for u, v in g.edges)]),
    "numbers and text": lambda g: frame(g).astype({"target": str}),
    "padding in a frame": lambda g: [(u, f" {v}") for u, v in named(g).edges],
    "nodes, then edges": around(
        "% Nodes: id x y\n<nodes>% Edges\n", "{u} {v} {w}", "", "{u} {x} 7"
    ),
    "nominations": nominations,
    "sizes first": around("<n> <m>\n", "{u} {v}"),
    "group boxes": around(
        GRAPHML + '<node id="box"><graph id="box:"><nodes></graph></node>',
        GRAPHML_EDGE,
        "</graph></graphml>",
        '<node id="n{u}"/>',
    ),
    "group boxes in GML": gml("graph [ node [ id 0 isGroup 1 ]\n"),
    "two sheets": lambda g: workbook(old=[(1, 2), (2, 3)], new=[("from", "to"), *g.edges]),
    "two files": lambda g: zipped({"a.txt": "1 2\n", "b.txt": rows("{u} {v}")(g)}),
}

NAMED = {
    "Cytoscape": rows('"{U} (interacts with) {V}","pp"', '"shared name","shared interaction"'),
    "DIMACS": around("c toy\np edge <n> <m>\n", "e {u} {v}"),
    "GDF": around("nodedef>name VARCHAR\n<nodes>edgedef>node1,node2\n", "{U},{V}", "", "{U}"),
    "UCINET": lambda g: f"DL n={len(g)}\nformat = fullmatrix\ndata:\n{matrix(g)}",
    "LGL": lambda g: neighbours(g, "# {}\n{} 1", " 1\n"),
    "multiline adjacency list": lambda g: lines(nx.generate_multiline_adjlist(g)),
    "lost digits": lambda g: (frame(g) + 1234567890123456000).astype({"target": float}),
}

# These write a graph whose edges all join 0 … k - 1 to the nodes from k on.


def two_modes(form, head=""):
    def write(graph):
        k = graph.graph["left"]
        pairs = sorted(map(sorted, graph.edges))
        cells = (
            form.format(
                u=u + 1, v=v - k + 1, U=name(u), V=name(v), w=1 + u * v % 5, t=10**9 + u * v
            )
            for u, v in pairs
        )
        return lines([head] * bool(head) + list(cells))

    return write


def incidence(graph):
    k = graph.graph["left"]
    return nx.to_pandas_adjacency(named(graph), dtype=int).iloc[:k, k:]


TWO_MODES = {
    "ratings": two_modes("{u},{v},{w},{t}", "userId,movieId,rating,timestamp"),
    "memberships": two_modes("{u},{v}", "student_id,class_id"),
    "other nouns": two_modes("{u},{v}", "plant,pollinator"),
    "KONECT": two_modes("{u} {v} {w}", "% bip positive"),
    "numbered in turn": rows("{u} {v} {w}"),
    "numbered in turn, id first": rows("{id} {u} {v}"),
    "names": two_modes("{U},{V}", "actor,film"),
    "triples": two_modes("{U}\tdid{w}\t{V}"),
    "incidence matrix": lambda g: (7 * incidence(g)).to_csv(),
    "incidence frame": incidence,
    "bare incidence matrix": lambda g: incidence(g).to_csv(header=False, index=False),
    "incidence array": lambda g: incidence(g).to_numpy(),
    "Pajek": lambda g: (
        f"*Vertices {len(g)} {g.graph['left']}\n*Matrix\n"
        + incidence(g).to_csv(header=False, index=False, sep=" ")
    ),
}


def random_graph(n, m, seed):
    """Return a random graph with no isolated node, which an edge list could not hold."""
    graph = nx.gnm_random_graph(n, m, seed)
    graph.add_edges_from((u, (u + 1) % n) for u in list(nx.isolates(graph)))
    return graph


def random_two_modes(left, right, m, seed):
    graph = nx.bipartite.gnmk_random_graph(left, right, m, seed)
    graph.add_edges_from((u, left if u < left else 0) for u in list(nx.isolates(graph)))
    graph.graph["left"] = left
    return graph
