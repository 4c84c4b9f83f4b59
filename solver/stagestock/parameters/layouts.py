"""Planning parameters in the columns that other systems import.

Odoo and Tryton both order when projected stock is below the minimum, and both count open orders. So a make-to-order
stage needs no method of its own: with a minimum of 0, each order that it receives sets off one of its own.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np

from stagestock.aliases import Ints
from stagestock.model.plan import Plan
from stagestock.model.plan_inputs import PlanInputs
from stagestock.parameters.columns import ParameterColumns, labels
from stagestock.parameters.stages import inputs_of

Layout = Callable[[ParameterColumns, Ints], ParameterColumns]
"""Turns some rows of our own columns into another system's. It is also given each row's stage."""

OWN_LAYOUT = "stagestock"
ODOO_STOCK, TRYTON_WAREHOUSE, TRYTON_STORAGE = "WH/Stock", "WH", "STO"
"""The locations that each system is installed with. They stand in for a blank one, which both systems refuse."""


def _odoo(plan: Plan) -> Layout:
    """Lay out reordering rules (`stock.warehouse.orderpoint`) for the versions that round up to `qty_multiple`."""
    _, places = _items_and_places(plan)

    def layout(own: ParameterColumns, stages: Ints) -> ParameterColumns:
        return {
            "product_id": own["Item"],
            "location_id": [places[j] or ODOO_STOCK for j in stages.tolist()],
            "product_min_qty": own["Reorder point"],
            "product_max_qty": own["Order-up-to level"],
            # The field is required, and its default of 1 would round tonnes and litres up. 0 means no rounding.
            "qty_multiple": [multiple or 0 for multiple in own["Order multiple"]],
        }

    return layout


def _tryton(plan: Plan) -> Layout:
    """Lay out order points (`stock.order_point`). Tryton buys and makes for a warehouse, but moves between storage."""
    items, places = _items_and_places(plan)
    types, sources = _supply(items, places, inputs_of(plan))
    warehouses = [place or TRYTON_WAREHOUSE for place in places]
    storage = [f"{place} Storage" if place else TRYTON_STORAGE for place in places]
    by_stage: ParameterColumns = {
        "location": [(storage if kind == "internal" else warehouses)[j] for j, kind in enumerate(types)],
        "type": types,
        "provisioning_location": [None if source is None else storage[source] for source in sources],
    }

    def layout(own: ParameterColumns, stages: Ints) -> ParameterColumns:
        # Tryton's import reads the integer 0 as a blank, and an internal order point with no minimum never orders.
        points = list(map(float, own["Reorder point"]))
        with_lots = zip(points, own["Order quantity"], strict=True)
        return {
            "product": own["Item"],
            **{header: [cells[j] for j in stages.tolist()] for header, cells in by_stage.items()},
            "min_quantity": points,
            # Nothing is rounded up to a multiple, so our order-up-to level would order less than a lot.
            "target_quantity": [round(point + (quantity or 0), 9) for point, quantity in with_lots],
        }

    return layout


def _items_and_places(plan: Plan) -> tuple[list[str], list[str | None]]:
    """Return each stage's item and location. Where several stages of an item have none, their names tell them apart."""
    own = labels(plan, np.arange(len(plan.columns)))
    stages = list(zip(own["Stage"], own["Item"], own["Location"], strict=True))
    unplaced = Counter(item for _, item, location in stages if not location)
    return own["Item"], [location or (name if unplaced[item] > 1 else None) for name, item, location in stages]


def _supply(items: list[str], places: list[str | None], inputs: PlanInputs) -> tuple[list[str], list[int | None]]:
    """Return each stage's type of order point, and for an internal one the stage that sends it the largest share.

    A stage with no suppliers buys. One whose suppliers all hold its own item elsewhere transfers. Any other makes.
    """
    made, largest = set(), dict[int, tuple[float, int]]()
    arcs = zip(inputs.network.tails.tolist(), inputs.network.heads.tolist(), inputs.units.tolist(), strict=True)
    for supplier, customer, units in arcs:
        if items[supplier] != items[customer] or places[supplier] == places[customer]:
            made.add(customer)
        elif customer not in largest or units > largest[customer][0]:
            largest[customer] = units, supplier
    types = ["production" if j in made else "internal" if j in largest else "purchase" for j in range(len(items))]
    return types, [largest[j][1] if kind == "internal" else None for j, kind in enumerate(types)]


LAYOUTS: dict[str, Callable[[Plan], Layout]] = {"odoo": _odoo, "tryton": _tryton}
