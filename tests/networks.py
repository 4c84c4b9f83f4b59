"""Networks for tests and benchmarks: the papers', and generated ones."""

import random
from itertools import pairwise

from hypothesis import strategies as st

from stagestock import Arc, Scenario, Settings, Stage

PATTERNS = {"increasing": (36, 28, 20, 12, 4), "constant": (20,) * 5, "decreasing": (4, 12, 20, 28, 36)}


def five_stages(costs="constant", lead_times="constant"):
    """Schoenmeyr (2008). Stage 5 is the first."""
    names = list("54321")
    stages = [Stage(n, t, cost_added=c) for n, t, c in zip(names, PATTERNS[lead_times], PATTERNS[costs], strict=True)]
    chain = Scenario(stages, [Arc(*pair) for pair in pairwise(names)], settings=Settings(holding_rate=1))
    return chain.with_stage("1", demand_mean=40, demand_std=20, z=2)


@st.composite
def small_scenarios(draw, most_stages=5, longest=3, pins=True):
    size = draw(st.integers(1, most_stages))
    pairs = [(i, j) for j in range(size) for i in range(j) if draw(st.booleans())]

    def sometimes(strategy):
        return draw(strategy) if draw(st.integers(0, 4)) == 4 else None

    stages = []
    for j in range(size):
        fields = {"cost_added": draw(st.integers(1, 20)), "holding_cost": sometimes(st.integers(0, 9))}
        fields["unit_value"] = sometimes(st.integers(1, 50))
        if all(tail != j for tail, _ in pairs) or sometimes(st.just(True)):
            fields |= {
                "demand_mean": draw(st.integers(5, 20)),
                "demand_std": draw(st.integers(1, 9)),
                "service_level": sometimes(st.sampled_from([0.8, 0.99])),
                "max_service_time": draw(st.sampled_from([None, 1, 3])),
            }
        elif pins:
            fields |= {
                "fixed_service_time": sometimes(st.integers(0, 6)),
                "no_stock": bool(sometimes(st.just(1))),
            }
            if fields["fixed_service_time"] is None:
                fields["max_service_time"] = sometimes(st.integers(0, 4))
        if pins:
            fields |= {
                "inbound_service_time": sometimes(st.integers(0, 2)),
                "lead_time_std": sometimes(st.just(0.5)),
            }
        stages.append(Stage(f"s{j}", draw(st.integers(0, longest)), **fields))
    arcs = [
        Arc(
            f"s{i}",
            f"s{j}",
            draw(st.sampled_from([1, 2, 0.5])),
            lead_time=sometimes(st.sampled_from([1, 1.5])),
            cost_added=sometimes(st.just(3)),
        )
        for i, j in pairs
    ]
    settings = Settings(beta=draw(st.sampled_from([0.5, 0.3, 0.8, 1])), pooling=draw(st.sampled_from([2, 1, 1.5])))
    return Scenario(draw(st.permutations(stages)), arcs, settings=settings)


def _scenario(size, pairs, rng, longest=15):
    supplying = {tail for tail, _ in pairs}
    stages = []
    for j in range(size):
        mean = rng.randint(20, 200)
        demand = {} if j in supplying else {"demand_mean": mean, "demand_std": round(mean * rng.uniform(0.2, 0.6))}
        stages.append(Stage(f"s{j}", rng.randint(1, longest), cost_added=round(rng.uniform(1, 10), 2), **demand))
    return Scenario(stages, [Arc(f"s{i}", f"s{j}") for i, j in sorted(pairs)])


def assembly_tree(size, seed=0):
    """Each stage goes into one earlier stage, chosen evenly."""
    rng = random.Random(seed)
    return _scenario(size, {(j, rng.randrange(j)) for j in range(1, size)}, rng)


def bill_of_materials(size, seed=0, shared=0.15):
    """Six levels that widen upstream. A shared part goes into two to four stages, anywhere on the next level."""
    rng = random.Random(seed)
    ends = [round(size * share) for share in (0, 0.02, 0.06, 0.14, 0.3, 0.58, 1)]
    levels = [range(first, end) for first, end in pairwise(ends)]
    pairs = set()
    for users, parts in pairwise(levels):
        for position, part in enumerate(parts):
            pairs.add((part, users[position] if position < len(users) else rng.choice(users)))
            if rng.random() < shared:
                pairs.update((part, rng.choice(users)) for _ in range(rng.randint(1, 3)))
    return _scenario(size, pairs, rng)


def tangled(size, arcs_per_stage=2, seed=0, longest=12):
    rng = random.Random(seed)
    pairs = {(rng.randrange(j), j) for j in range(2, size) for _ in range(arcs_per_stage)}
    return _scenario(size, pairs, rng, longest)


def company(items, places=50, seed=0):
    """Each item has a plant, a hub for every ten places, and shops."""
    rng, stages, arcs, hubs = random.Random(seed), [], [], max(places // 10, 1)
    for number in range(items):
        item, group, value = f"Item {number}", f"Family {number % 40}", round(rng.uniform(2, 200), 2)
        for place in range(places):
            if place == 0:
                location, time, fields = "Plant", rng.randint(10, 40), {"cost_added": value}
            elif place <= hubs:
                location, time, fields = f"Hub {place}", rng.randint(2, 8), {"cost_added": round(value / 20, 2)}
            else:
                mean = round(rng.uniform(1, 40), 1)
                location, time = f"Shop {place - hubs}", rng.randint(1, 4)
                fields = {"cost_added": round(value / 10, 2), "demand_mean": mean}
                fields["demand_std"] = round(mean * rng.uniform(0.2, 0.9), 1)
            stages.append(Stage(f"{item} @ {location}", time, item=item, location=location, group=group, **fields))
            if place:
                source = "Plant" if place <= hubs else f"Hub {place % hubs + 1}"
                arcs.append(Arc(f"{item} @ {source}", stages[-1].name))
    return Scenario(stages, arcs, name=f"{items:,} items")
