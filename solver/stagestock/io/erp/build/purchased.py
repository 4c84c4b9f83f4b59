"""Give each bought stage the lead time, supplier and price that its purchase orders show."""

import re
from collections.abc import Mapping, Sequence

from stagestock.errors import FaultCode, counted, listed, quoted
from stagestock.io.erp.build.catalogue import Fact
from stagestock.io.erp.build.packs import ItemUnits
from stagestock.io.erp.build.structure import Structure
from stagestock.io.erp.log import Log, Origin
from stagestock.io.erp.purchases.record import Measured
from stagestock.io.erp.roles import COSTS
from stagestock.io.erp.sales.order_lines import Key
from stagestock.io.native.assemble import currency_sign

TOLERANCE = 0.1
"""A stated lead time disagrees with the measured one if they differ by more than this share, and by a day."""


def apply_purchases(facts: Mapping[Key, dict[str, Fact]], structure: Structure, currency: str, log: Log) -> None:
    """Change the facts of the stages that nothing in the network supplies, in place. `currency` may be empty."""
    purchases, catalogue = structure.purchases, structure.catalogue
    purchases.assign(facts)
    disagreements: dict[str, str] = {}
    priced = []
    for key, own in facts.items():
        if structure.inputs[key]:
            continue
        if supplier := purchases.supplier(key):
            own["supplier"] = supplier
        measured = purchases.measure(key, own["supplier"].value if "supplier" in own else "")
        if measured and (difference := _set_lead_time(own, measured, purchases.period_days)):
            disagreements[catalogue.label(key)] = difference
        has_cost = any(own[name].value for name in (*COSTS, "price") if name in own)
        if not has_cost and (row := purchases.latest_price(key)):
            own["price"] = Fact(ItemUnits(key, catalogue, log).price(row), row.at("price"))
            priced.append(row)
    _report_prices(priced, currency, log)
    if disagreements:
        name, difference = next(iter(disagreements.items()))
        example = f"For example, {quoted(name)} {difference}."
        for name in disagreements:
            log.warn_of(f"The receipts disagree with the stated lead time at {{}}, and were used. {example}", name)
    purchases.report()


def _set_lead_time(own: dict[str, Fact], measured: Measured, period_days: float) -> str:
    """Put a measured lead time into a stage's facts. Return the words for how the stated one differs, if it does."""
    stated = own["lead_time"].value if "lead_time" in own else 0
    has_deviation = "lead_time_std" in own and own["lead_time_std"].value
    if measured.std is not None and (measured.orders or not has_deviation):
        own["lead_time_std"] = measured.lead_time._replace(value=measured.std)
    if stated and not measured.orders:  # The supplier's other items say less than the item's own figure.
        return ""
    # The time up to the receipt includes the journey and the supplier's own time, but not the handling after it.
    handling = sum(fact.value for name, fact in own.items() if re.fullmatch(r"extra_time_\d+", name))
    if outside := own.pop("inbound_service_time", None):
        stated += outside.value
    own["lead_time"] = measured.lead_time._replace(value=round(measured.lead_time.value + handling, 10))
    days, stated_days = measured.lead_time.value * period_days, (stated - handling) * period_days
    if stated_days <= 0 or abs(days - stated_days) <= max(TOLERANCE * stated_days, 1):
        return ""
    return f"took {days:.3g} days over {counted(measured.orders, 'order')}, against {stated_days:.3g} stated"


def _report_prices(rows: Sequence[Origin], currency: str, log: Log) -> None:
    """Note the rows whose prices were used. It is a fault if they and the other costs are in several currencies."""
    currencies = {currency} - {""}
    for row in rows:
        log.note(f"{row.table.grid.source}: an item with no cost is valued at its latest purchase price.")
        currencies |= _currencies(row)
        if len(currencies) > 1:
            message, remedy = f"Costs are in {listed(sorted(currencies))}.", "Convert them to one currency."
            log.fault(row.at("price").place, message, remedy, code=FaultCode.CONFLICT)
            return


def _currencies(row: Origin) -> set[str]:
    """Return the currency of a row's price: its own, or else all that its table shows."""
    own = row.value("currency")
    shown = {own.upper()} if own else {row.table.units["price"].currency, *row.table.reader.currencies}
    return {currency_sign(each) for each in shown if each}
