"""Planned against achieved service, for each feature and pair of features, with shortfalls expedited."""

from itertools import combinations_with_replacement

from stagestock import InputError
from tests.features import FEATURES, compatible, mixed, small_networks, worst_service

ALLOWED_MISS = 0.02


def outcomes(names):
    """The achieved service on each small network, and whether its plan carries a warning."""
    for network in small_networks():
        try:
            yield worst_service(mixed(network, names), replications=60)
        except InputError:
            return


def run():
    mixes = [(), *(tuple(dict.fromkeys(pair)) for pair in combinations_with_replacement(FEATURES, 2))]
    found = {names: list(outcomes(names)) for names in mixes if compatible(names)}
    for names, results in found.items():
        yield row(" + ".join(names) or "none", results)
    for name in FEATURES:
        yield row(f"all pairs with {name}", [each for names in found if name in names for each in found[names]])


def row(case, results):
    if not results:
        return case, "", "refused", None
    plain, warned = ([achieved for achieved, has_warning in results if has_warning == flag] for flag in (False, True))
    parts = [f"{min(each):.1%} to {max(each):.1%}{words}" for each, words in ((plain, ""), (warned, " warned")) if each]
    return case, "95%", "; ".join(parts), min(plain, default=1) >= 0.95 - ALLOWED_MISS
