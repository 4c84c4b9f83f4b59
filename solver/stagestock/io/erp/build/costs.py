"""Decide whether a cost column gives what each stage adds, or its whole value with the parts included."""

import re
from collections.abc import Mapping

from stagestock.errors import counted, listed, quoted
from stagestock.io.erp.build.catalogue import Fact
from stagestock.io.erp.build.structure import Structure
from stagestock.io.erp.log import Log
from stagestock.io.erp.sales.order_lines import Key
from stagestock.io.erp.sheet import Export
from stagestock.io.erp.vocabulary import CHOSEN, OWN
from stagestock.io.erp.words import parse_header

CHOICES = {"unit_value": "The whole value, parts included", "cost_added": "Only what the stage itself adds"}
Facts = Mapping[Key, dict[str, Fact]]


def settle_costs(facts: Facts, structure: Structure, log: Log) -> list[Key]:
    """Turn each stage's `cost` and `price` into a `cost_added` or a `unit_value`, in place.

    Return the stages that have neither a cost nor an input from which to take one.
    """
    for name in ("cost", "unit_value"):
        tables = {
            fact.origin.table: None for own in facts.values() if (fact := own.get(name)) and fact.origin.column == name
        }
        for table in tables:
            meaning = _meaning(table, name, facts, structure, log)
            for key, own in facts.items() if meaning != name else ():
                if name in own and own[name].origin.table is table and own[name].origin.column == name:
                    fact = own.pop(name)
                    if fact.value or meaning == "cost_added":
                        own.setdefault(meaning, fact)
                    elif structure.inputs[key]:
                        own.setdefault("cost_added", fact)
    free = []
    for key, own in facts.items():
        price = own.pop("price", None)
        valued = any(own[name].value for name in ("cost_added", "unit_value") if name in own)
        if price and not valued and not structure.inputs[key]:
            own["unit_value"] = price
        elif not (valued or structure.inputs[key] or "holding_cost" in own):
            free.append(key)
    return free


def _meaning(table: Export, name: str, facts: Facts, structure: Structure, log: Log) -> str:
    """Return "unit_value" or "cost_added" for one column, by whether each assembly's figure covers its parts'."""

    def figure(key: Key) -> float:
        candidates = map(facts[key].get, (name, "unit_value", "cost_added", "price"))
        return next((fact.value for fact in candidates if fact and fact.value), 0)

    ratios = {}
    for key, own in facts.items():
        parts = sum(link.units * figure(link.supplier) for link in structure.inputs[key])
        if parts and name in own and own[name].origin.table is table and own[name].value:
            ratios[key] = own[name].value / parts
    match = table.matches[name]
    short = [structure.catalogue.label(key) for key, ratio in ratios.items() if ratio < 0.995]
    covering, place = len(ratios) - len(short), table.place_of(name)
    if name == "unit_value":
        rank = table.sheet.guesses[match.position].rank
        settled = rank == CHOSEN or (rank == OWN and "_" in match.header)
        if settled or covering or not short:
            if short:
                log.warn(f"{place}: the value is below that of the parts at {listed(short)}. It was used as given.")
            return name
        evidence = "Yet each assembly's figure is below that of its parts"
    else:
        # A bare "Cost" is the cost added in our own format, and one expensive assembly is little evidence against that.
        bare = parse_header(match.header).words == "cost" and not re.search("(?i)unit|av|mean", match.header)
        if bare:
            enough = covering >= max(2, 0.8 * len(ratios)) or any(abs(ratio - 1) < 0.005 for ratio in ratios.values())
        else:
            enough = 2 * covering >= len(ratios)
        if not ratios:
            return "cost_added" if bare else "unit_value"
        if not enough or not covering:
            say = log.warn if covering and (not short or not bare) else log.note
            say(
                f"{place} was read as what each stage adds to its parts' cost. If it includes them, call it unit_value."
            )
            return "cost_added"
        evidence = f"It covers the parts' cost at {covering:,} of {counted(len(ratios), 'stage')} with inputs"
    text = f"{quoted(match.header)} may include the cost of the parts. {evidence}. What does it hold?"
    return log.ask(table.key_of(name), text, CHOICES, place)
