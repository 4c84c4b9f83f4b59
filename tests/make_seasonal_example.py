"""Writes the seasonal example's exports, the same each time: python -m tests.make_seasonal_example"""

import math
import random
from datetime import date, timedelta

from tests.make_example import FOLDER as GARDEN_TOOLS
from tests.make_example import write

FOLDER = GARDEN_TOOLS.with_name("fans_and_heaters")
WEEKS = [date(2023, 9, 4) + timedelta(weeks=week) for week in range(156)]
WAREHOUSE, SHOPS = "Warehouse", {"North": 1.0, "South": 0.7}
FREIGHT = 0.15
"""The cost of moving a unit to a shop, as a share of its price."""
# Family, price, supplier's lead time in weeks, weekly sales at North out of season.
ITEMS = {
    "Desk fan": ("Cooling", 14, 5, 30),
    "Tower fan": ("Cooling", 32, 6, 12),
    "Oil heater": ("Heating", 38, 6, 18),
    "Fan heater": ("Heating", 16, 4, 35),
    "Gas heater": ("Heating", 55, 4, 8),
    "Dehumidifier": ("Air care", 70, 5, 20),
    "Air purifier": ("Air care", 48, 4, 25),
    "Spare motor": ("Spares", 22, 3, 0.5),
}
# The day of the year on which sales peak, the peak's width in days, and its height in off-season weeks.
SEASONS = {"Cooling": (196, 30, 5.0), "Heating": (338, 32, 5.0)}
GROWING, LAUNCHED, DISCONTINUED, SOLD_OUT = "Dehumidifier", "Air purifier", "Gas heater", "Fan heater"
LAUNCH_WEEK, LAST_WEEK, SOLD_OUT_WEEKS = 84, 120, range(66, 70)


def expected_sales(item, week):
    family, _, _, sales = ITEMS[item]
    if family in SEASONS:
        peak, width, height = SEASONS[family]
        days_away = (WEEKS[week].timetuple().tm_yday - peak + 182) % 365 - 182
        sales *= 1 + height * math.exp(-0.5 * (days_away / width) ** 2)
    if item == GROWING:
        sales *= 1 + week / 100
    if item == LAUNCHED:
        sales *= min(max(week - LAUNCH_WEEK, 0) / 6, 1)
    return 0 if item == DISCONTINUED and week > LAST_WEEK else sales


def poisson(rng, mean):
    count, elapsed = 0, rng.expovariate(1)
    while elapsed < mean:
        count, elapsed = count + 1, elapsed + rng.expovariate(1)
    return count


def main():
    rng, sales, stages = random.Random(1), [], []
    for item, (family, price, lead, _) in ITEMS.items():
        # Both shops share each week's surprise, as they share the weather.
        weather = [rng.gammavariate(50, 1 / 50) for _ in WEEKS]
        means = {}
        for shop, size in SHOPS.items():
            units = [poisson(rng, size * expected_sales(item, week) * weather[week]) for week in range(len(WEEKS))]
            means[shop] = sum(units[52:104]) / max(sum(expected_sales(item, week) > 0 for week in range(52, 104)), 1)
            gap = SOLD_OUT_WEEKS if (item, shop) == (SOLD_OUT, "North") else ()
            sales.append([item, shop, *("" if week in gap else each for week, each in enumerate(units))])
        # Today's reorder points follow a rule of thumb: the second year's mean, for the lead time and two weeks more.
        stages.append([item, WAREHOUSE, family, price, lead, "", round((lead + 2) * sum(means.values()))])
        stages += [
            [item, shop, family, round(price * (1 + FREIGHT), 2), "", "95%", math.ceil(3 * mean)]
            for shop, mean in means.items()
        ]
    header = "Item,Location,Family,Standard cost (€),Lead time (weeks),Service level,Reorder point"
    write("items", header, stages, FOLDER)
    write("lanes", "From location,To location,Transit time (weeks)", [[WAREHOUSE, shop, 1] for shop in SHOPS], FOLDER)
    write("sales", ",".join(["Item", "Location", *map(date.isoformat, WEEKS)]), sales, FOLDER)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    main()
