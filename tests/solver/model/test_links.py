"""A network's connected components, against NetworkX's."""

import networkx as nx
import pytest

from stagestock import Arc
from stagestock.model.links import Links, components_of


@pytest.mark.parametrize("arcs", [0, 40, 150, 400])
def test_components_are_numbered_by_their_first_stage(arcs):
    graph = nx.gnm_random_graph(300, arcs, seed=arcs)
    links = Links(list(map(str, graph)), [Arc(str(max(edge)), str(min(edge))) for edge in graph.edges])
    parts = sorted(sorted(links.index[str(node)] for node in part) for part in nx.connected_components(graph))
    expected = {j: number for number, part in enumerate(parts) for j in part}
    assert dict(enumerate(components_of(links).tolist())) == expected
