"""The network as an interactive page, built with pyvis, to save or to show in a notebook."""

import html
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from stagestock import Plan, Scenario, solve
from stagestock.model import network_of
from stagestock.policy import with_changes_applied
from stagestock_ui.present.graph.picture import network_picture
from stagestock_ui.present.words import shortened
from stagestock_ui.reports.templates import TEMPLATES
from stagestock_ui.resources import vis_network

STOCKED_COLOUR, PLAIN_COLOUR = "#F5CF7F", "#F0F1F4"
MANY_ARCS = 600
"""With more arcs than this, they are drawn faintly, and hidden while the user drags or zooms."""
LEGEND = "Shaded stages hold safety stock; a thicker border costs more."


@dataclass(frozen=True)
class NetworkPage:
    """An interactive picture of a network as a self-contained HTML page. A notebook displays it inline."""

    html: str = field(repr=False)

    def save(self, path: str | Path) -> None:
        """Write the page to a file."""
        Path(path).write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        page = html.escape(self.html)
        return (
            f'<iframe sandbox="allow-scripts" style="width: 100%; height: 600px; border: 0" srcdoc="{page}"></iframe>'
        )


def network_page(scenario: Scenario, plan: Plan | None = None, stages: Collection[str] | None = None) -> NetworkPage:
    """Draw the network and its plan as an interactive HTML page, which makes no outside request.

    Parameters
    ----------
    scenario : Scenario
        The network to draw.
    plan : Plan, optional
        The plan whose stock is shown. By default the scenario is solved.
    stages : collection of str, optional
        The names of the stages to draw. By default all are drawn.

    Returns
    -------
    NetworkPage
        The page, to save or to display in a notebook.
    """
    from pyvis.network import Network  # It imports IPython, which is slow.

    scenario, members = with_changes_applied(scenario), None
    if stages is not None:
        members = sorted(network_of(scenario).index[scenario.stage(name).name] for name in stages)
    picture = network_picture(scenario, plan or solve(scenario), members, legend=LEGEND)
    drawing = Network(directed=True, cdn_resources="in_line", heading=scenario.name)
    for number, stage in enumerate(picture["stages"]):
        drawing.add_node(
            number,
            f"{shortened(stage['id'], 18)}\n{stage['detail']}",
            "box",
            {"background": STOCKED_COLOUR if "stock" in stage else PLAIN_COLOUR, "border": "#5a6069"},
            title=stage["tip"],
            name=stage["id"],
            x=stage["x"],
            y=stage["y"],
            borderWidth=1 + 4 * stage.get("stock", 0),
        )
    for tail, head, label, _ in picture["arcs"]:
        drawing.add_edge(tail, head, label=label)
    # pyvis's own template loads Bootstrap from outside, and turns some tooltips into live HTML.
    drawing.templateEnv = TEMPLATES.overlay()
    drawing.templateEnv.globals = {
        "library": vis_network(),
        "legend": picture["legend"],
        "many": len(drawing.edges) > MANY_ARCS,
    }
    drawing.path = "network.html"
    return NetworkPage(drawing.generate_html())
