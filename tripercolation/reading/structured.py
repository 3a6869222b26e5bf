"""Read the formats that nest: GML, GraphML, GEXF, JSON and DOT."""

import html
import json
import re
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any
from xml.parsers import expat

import numpy as np

from .checks import check_expanded
from .draft import Collector, Draft, names_or_ids
from .options import Options

MAX_DEPTH = 100
"""The deepest nesting in GML, XML (xlsx too), JSON and DOT."""


def _check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise ValueError(f"nesting is deeper than the limit of {MAX_DEPTH} levels")


def _unexpected(format: str, match: re.Match[str]) -> ValueError:
    line = match.string.count("\n", 0, match.end()) + 1
    return ValueError(f"not valid {format}: line {line} has a stray {match[0].strip()[:40]!r}")


# A key with its value, which may open a list; or the end of a list; a comment; or anything else.
_GML_ITEM = re.compile(
    r'\s*+(?:([^\W\d][\w.-]*+)\s*+(?:#.*+\s*+)*+(\[|"[^"]*+"|[^\s\[\]"#]++)|(\])|#.*|(\S)|\Z)'
)


def read_gml(text: str, options: Options) -> Draft:
    """Read GML. Keys that do not describe the graph are skipped, whatever they hold."""
    graph = Collector()
    graphs = 0
    open_lists: list[tuple[str, dict[str, str]]] = []
    items: dict[str, str] = {}
    for match in _GML_ITEM.finditer(text):
        key, value, closing, stray = match.groups()
        if value == "[":
            open_lists.append((key, items))
            _check_depth(len(open_lists))
            items = {}
        elif key:
            items[key] = value
        elif closing and open_lists:
            key, outer = open_lists.pop()
            in_graph = len(open_lists) == 1 and open_lists[0][0] == "graph"
            if key == "edge" and in_graph:
                one, other = (_gml_value(items.get(end, "nothing")) for end in ("source", "target"))
                graph.edge(one, other, options.weight_in(items))
            elif key == "node" and in_graph:
                node = _gml_value(items.get("id", f"node {len(graph.names) + 1}"))
                if node in graph.names:
                    raise ValueError("not valid GML: two nodes have the same id")
                name = items.get("label", items.get("name"))
                graph.node(node, name and _gml_value(name))
                graph.groups.update([node] * (items.get("isGroup") == "1"))
            elif key == "graph" and not open_lists:
                graphs += 1
                graph.directed = items.get("directed", "0") != "0"
            items = outer
        elif closing or stray:
            raise _unexpected("GML", match)
    if open_lists or graphs != 1:
        cause = "it is truncated" if open_lists else f"it holds {graphs} graphs, not one"
        raise ValueError(f"not valid GML: {cause}")
    if unknown := graph.position.keys() - graph.names.keys():
        raise ValueError(f"not valid GML: an edge ends at {min(map(str, unknown)):.40}, no node")
    return graph.draft()


def _gml_value(token: str) -> int | float | str:
    if token[0] == '"':
        return re.sub(r"&#?\w{1,20};", lambda entity: html.unescape(entity[0]), token[1:-1])
    if token.isdecimal() or re.fullmatch(r"[-+][0-9]+", token):
        return int(token)
    return float(token) if re.fullmatch(r"[-+]?[0-9]*\.[0-9]+([eE][-+]?[0-9]+)?", token) else token


def parse_xml(document: str | bytes, close: Callable[..., None] = lambda *_: None) -> None:
    """Go through XML within the limits. At the end of each element, call ``close(tag, attributes,
    text, outer)``, where `outer` has the tag and attributes of each element around it."""
    outer: list[tuple[str, dict[str, str]]] = [("", {})]
    text: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        _check_depth(len(outer))
        outer.append((tag.rpartition(":")[2], attributes))
        text.clear()

    def entity(*_: Any) -> None:
        raise ValueError("XML entity declarations are not allowed")

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: close(*outer.pop(), "".join(text), outer)
    parser.CharacterDataHandler = text.append
    parser.EntityDeclHandler = entity
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        raise ValueError(f"truncated or not valid XML: {error}") from None
    except (LookupError, ValueError) as error:
        cause = f"the attribute {error} is missing" if isinstance(error, KeyError) else error
        raise ValueError(f"line {parser.CurrentLineNumber}: {cause}") from None


def read_xml(text: str, options: Options) -> Draft:
    """Read GraphML or GEXF, of any version."""
    graph = Collector()
    titles: dict[str | None, str] = {}  # of the keys of data
    data: dict[str, str] = {}  # of the node or edge at hand
    defaults = {"weight": "1"} if options.weight_name and "<gexf" in text[: 2**16] else {}
    names: list[str | None] = []
    graphs = 0

    def close(tag: str, items: dict[str, str], text: str, outer: list[Any]) -> None:
        nonlocal graphs
        parent, around = outer[-1]
        if tag in ("data", "attvalue"):
            title = titles.get(items.get("key", items.get("for")), "")
            data[title] = data[title.lower()] = items.get("value", text)
        elif tag == "default" and options.weight_name:
            defaults[around.get("attr.name", around.get("title"))] = text
        elif tag == "edge" and parent in ("graph", "edges"):
            graph.edge(items["source"], items["target"], options.weight_in(defaults | items | data))
            graph.directed |= items.get("type") == "directed" or items.get("directed") == "true"
            data.clear()
        elif tag == "node" and parent in ("graph", "nodes"):
            graph.node(items["id"], items.get("label"))
            names.append(data.get("name"))
            data.clear()
        elif tag in ("graph", "nodes"):
            graph.groups.update([around["id"]] if parent == "node" else [])
            graph.directed |= "directed" in map(items.get, ("edgedefault", "defaultedgetype"))
            graphs += tag == "graph" and len(outer) == 2
        elif tag == "key" or (tag == "attribute" and around.get("class") == "edge"):
            titles[items.get("id")] = items.get("attr.name", items.get("title", ""))
        if tag == "hyperedge" or graphs > 1:
            raise ValueError("hyperedges, or a second graph, cannot be read")

    parse_xml(text.lstrip(), close)
    # igraph and graph-tool call their nodes n0, n1, …, and keep the names as data.
    if all(names) and list(graph.names) == [f"n{i}" for i in range(len(names))]:
        graph.names = dict(zip(graph.names, names, strict=True))
    return graph.draft()


def parse_json(text: str) -> Any:
    """Return the content of a JSON file, or of one with an object on each line."""
    bare = re.sub(r'"(?:[^"\\]++|\\.)*+"?', "", text)
    brackets = np.frombuffer(re.sub(r"[^][{}]+", "", bare).encode(), np.uint8)
    steps = np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1))
    _check_depth(np.cumsum(steps, dtype=np.int32).max(initial=0))
    if re.match(r"\s*\{.*\}\n\{", text):
        text = "[" + re.sub(r"\}\s*\n\{", "},\n{", text) + "]"
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(f"truncated or not valid JSON: {error}") from None
    lists = content.values() if isinstance(content, dict) else [None]
    if all(isinstance(x, list) and all(type(node) is int for node in x) for x in lists):
        # In a dictionary of neighbours, JSON has turned the keys into text.
        return dict(zip(names_or_ids([], list(content)).tolist(), lists, strict=True))
    return content


def read_node_link(content: Mapping[Any, Any], options: Options) -> Draft | None:
    """Read lists of nodes and edges, as NetworkX, D3, vis.js and Cytoscape write them."""
    holder = content.get("elements") or content.get("graph")
    found = _nodes_and_edges(content) or (isinstance(holder, Mapping) and _nodes_and_edges(holder))
    if not found:
        return None
    nodes, edges = found
    ids = [_field(node, "id", "key", "name", "label", default=i) for i, node in enumerate(nodes)]
    keys = "source", "target", "weight"
    edges = [x if isinstance(x, dict) else dict(zip(keys, x, strict=False)) for x in edges]
    ends = [_field(edge, *end) for edge in edges for end in (("source", "from"), ("target", "to"))]
    if None in ends:
        raise ValueError(f"edge {ends.index(None) // 2 + 1} of the JSON lacks a source or target")
    if not set(ids) >= set(ends):  # then they may be ids as text, names, or positions as in D3
        ids = ids if len(set(ids)) == len(ids) else list(range(len(ids)))
        names = ([_field(node, key) for node in nodes] for key in ("name", "label"))
        for aliases in ids, *names, range(len(ids)):
            known = dict(zip(map(str, aliases), ids, strict=True))
            if len(known) == len(ids) and known.keys() >= set(map(str, ends)):
                ends = [known[str(end)] for end in ends]
                break
    graph = Collector()
    graph.directed = content.get("directed") is True
    for node, item in zip(ids, nodes, strict=True):
        graph.node(node)
        if isinstance(item, dict) and "id" not in item:  # Cytoscape, which has all in "data"
            graph.groups.add(_field(item, "parent"))
    for one, other, edge in zip(ends[::2], ends[1::2], edges, strict=True):
        data = edge.get("data") or edge.get("attributes")
        graph.edge(one, other, options.weight_in(data | edge if isinstance(data, dict) else edge))
    return graph.draft(as_given=True)


def _nodes_and_edges(holder: Mapping[Any, Any]) -> tuple[Any, list[Any]] | None:
    """Return the two lists, also from NetworkX's ``adjacency_data`` and ``tree_data``."""
    nodes = holder.get("nodes", [])
    if "nodes" in holder and "adjacency" in holder:
        rows = zip(nodes, holder["adjacency"], strict=True)
        return nodes, [x | {"source": node, "target": x} for node, ties in rows for x in ties]
    if isinstance(holder.get("children"), list) and isinstance(holder.get("id"), str | int):
        nodes = [holder]
        for node in nodes:
            nodes += dict(node).get("children", [])
        return nodes, [(node, child) for node in nodes for child in node.get("children", [])]
    lists = [x for key in ("edges", "links") if isinstance(x := holder.get(key), list)]
    lists = [x for x in lists if all(isinstance(edge, dict | list | tuple) for edge in x)]
    if len(lists) > 1 and all(lists) and lists[0] != lists[1]:
        raise ValueError("it has both edges and links; remove one of the two")
    return (nodes, max(lists, key=len)) if lists else None


def _field(item: Any, *keys: str, default: Any = None) -> Any:
    """Return the first of these fields of an item as a label, or the item if it has no fields."""
    if isinstance(item, list):
        return tuple(_field(part, "id", "name") for part in item)
    if not isinstance(item, dict):
        return item
    for holder in item, item.get("data"):
        for key in keys:
            if isinstance(holder, dict) and key in holder:
                return _field(holder[key], "id", "name")  # a node in full stands for its id
    return default


_QUOTED = r'"(?:[^"\\]++|\\(?s:.))*+"|<(?:[^<>]++|<[^<>]*+>)*+>'
_NAME = rf"(?:{_QUOTED}|-?[\w.\x80-\U0010ffff]++)"
DOT_COMMENT = r"//.*|(?m:^)[ \t]*+\#.*|/\*(?s:.*?)\*/"
_DOT_TOKEN = re.compile(
    rf"""(?ix) ; | {_NAME}\s*+=\s*+{_NAME}                     # settings and defaults say nothing
    | (?:node|edge|graph)\s*+\[(?:{_QUOTED}|[^]])*+\]
    | (?P<open> (?:(?:strict\s+)?(?:di|sub)?graph\b\s*+{_NAME}?\s*+)?\{{ ) | (?P<close> \}} )
    | (?P<join> -- | -> ) | (?P<comma> , )
    | \[ (?P<attributes> (?:{_QUOTED}|[^]])*+ ) \]
    | (?P<node> {_NAME} ) (?:\s*+:\s*+{_NAME})*+               # with the port where edges meet it
    | (?P<stray> \S )"""
)


def read_dot(text: str, options: Options) -> Draft:
    """Read Graphviz's DOT: nodes, and chains of edges such as ``a -- b -- {c d}``."""
    graph = Collector()
    outer: list[Any] = []  # for each open block, the state outside it
    members: dict[str, None] = {}  # the nodes of this block
    before: list[str] = []  # the nodes that an edge has been begun from
    latest: list[str] = []  # the nodes just read
    last = "open"  # the kind of the last token
    first_edge = 0  # of this statement
    key = re.escape(options.weight_name or "weight")
    # A comment may stand between any two words. It leaves its line ends, for messages.
    pattern = f"({_QUOTED})|{DOT_COMMENT}"
    text = re.sub(pattern, lambda x: x[1] or " " + "\n" * x[0].count("\n"), text)
    for match in (token for token in _DOT_TOKEN.finditer(text) if token.lastgroup):
        kind = str(match.lastgroup)
        dangling = last == "join" and kind not in ("node", "open")
        if kind == "stray" or dangling or not (outer or kind == last == "open"):
            raise _unexpected("DOT", match)
        if kind in ("node", "open") and last not in ("join", "comma"):  # a new statement
            before, latest, first_edge = [], [], len(graph.weights)
        nodes = []
        if kind == "join":
            before, latest = latest, []
            graph.directed |= match[0] == "->"
        elif kind == "open":
            outer.append((members, before, latest, first_edge))
            _check_depth(len(outer))
            members = {}
        elif kind == "close":
            nodes = list(members)
            members, before, latest, first_edge = outer.pop()
        elif kind == "node":
            name = match["node"]
            nodes = [name[1:-1].replace('\\"', '"').replace("\\\n", "") if name[0] == '"' else name]
            graph.node(nodes[0])
        elif weight := re.search(rf'\b{key}"?\s*=\s*("[^"]*"|[-+.\w]+)', match[0]):
            graph.weights[first_edge:] = [weight[1]] * (len(graph.weights) - first_edge)
            first_edge = len(graph.weights)
        check_expanded(len(graph.weights) + len(before) * len(nodes) - len(text))
        for one, other in product(before, nodes) if nodes else ():
            graph.edge(one, other)
        members.update(dict.fromkeys(nodes))
        latest += nodes
        last = kind
    if outer or last != "close":
        raise ValueError("not valid DOT: it is truncated")
    return graph.draft()
