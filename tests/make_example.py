"""Writes the invented company's exports, the same each time: python -m tests.make_example"""

import csv
import random
from datetime import date, timedelta
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "assets/examples/garden_tools"
# Price, lead time in days, least order.
BOUGHT = {
    "Steel sheet": (2.1, 35, 500),
    "Steel tube": (1.6, 28, 400),
    "Steel rod": (0.9, 21, 500),
    "Ash handle": (3.2, 42, 200),
    "Short handle": (1.1, 30, 300),
    "Grip": (0.4, 49, 1000),
    "Rivet": (0.02, 10, 5000),
    "Bolt set": (0.3, 10, 1000),
    "Spring": (0.25, 24, 500),
    "Blade blank": (2.8, 56, 200),
    "Tyre": (5.5, 60, 100),
    "Rim": (3.9, 30, 100),
    "Bearing": (1.2, 45, 200),
    "Tray": (14.0, 25, 40),
    "Hose": (0.6, 20, 1000),
    "Nozzle": (1.9, 50, 200),
    "Reel drum": (6.5, 32, 50),
    "Powder coat": (8.0, 14, 25),
    "Label": (0.05, 7, 2000),
    "Carton": (0.7, 10, 300),
}
WITH_MINIMUM = ("Grip", "Rivet", "Tyre", "Tray", "Label")
REORDER_POINTS = {"Grip": 9000, "Rivet": 3000, "Tyre": 900, "Tray": 250, "Ash handle": 3500}
# Work added, days, parts.
SUBASSEMBLIES = {
    "Spade head": (2.5, 4, {"Steel sheet": 1.1, "Powder coat": 0.03}),
    "Fork head": (3.1, 5, {"Steel rod": 1.6, "Powder coat": 0.03}),
    "Rake head": (1.8, 3, {"Steel rod": 0.9, "Steel sheet": 0.2, "Powder coat": 0.02}),
    "Trowel head": (0.8, 3, {"Steel sheet": 0.25}),
    "Ground blade": (2.2, 6, {"Blade blank": 1}),
    "Long shaft": (0.9, 2, {"Ash handle": 1, "Grip": 1}),
    "Wheel": (1.5, 2, {"Tyre": 1, "Rim": 1, "Bearing": 2}),
    "Frame": (6.0, 5, {"Steel tube": 4, "Grip": 2, "Powder coat": 0.12}),
}
# Family, work added, orders a day in a shop, parts.
PRODUCTS = {
    "Spade": ("Digging", 2.0, 0.45, {"Spade head": 1, "Long shaft": 1, "Rivet": 2}),
    "Border spade": ("Digging", 2.0, 0.15, {"Spade head": 1, "Short handle": 1, "Rivet": 2}),
    "Digging fork": ("Digging", 2.0, 0.3, {"Fork head": 1, "Long shaft": 1, "Rivet": 2}),
    "Rake": ("Digging", 1.5, 0.3, {"Rake head": 1, "Long shaft": 1, "Rivet": 1}),
    "Trowel": ("Digging", 0.7, 0.5, {"Trowel head": 1, "Short handle": 1, "Rivet": 1}),
    "Secateurs": ("Cutting", 2.5, 0.45, {"Ground blade": 2, "Spring": 1, "Grip": 2, "Bolt set": 1}),
    "Loppers": ("Cutting", 3.0, 0.15, {"Ground blade": 2, "Steel tube": 1.2, "Grip": 2, "Bolt set": 1}),
    "Hedge shears": ("Cutting", 3.0, 0.12, {"Ground blade": 2, "Short handle": 2, "Bolt set": 1}),
    "Wheelbarrow": ("Carrying", 6.0, 0.15, {"Frame": 1, "Wheel": 1, "Tray": 1, "Bolt set": 4, "Carton": 1}),
    "Garden cart": ("Carrying", 9.0, 0.05, {"Frame": 1, "Wheel": 4, "Tray": 1, "Bolt set": 6, "Carton": 1}),
    "Hose set": ("Watering", 1.5, 0.25, {"Hose": 20, "Nozzle": 1, "Carton": 1}),
    "Hose reel": ("Watering", 4.0, 0.1, {"Hose": 30, "Nozzle": 1, "Reel drum": 1, "Steel tube": 1, "Carton": 1}),
}
SHOPS = {
    "North warehouse": ("York", "Leeds", "Durham", "Carlisle", "Perth", "Chester"),
    "South warehouse": ("Bath", "Exeter", "Oxford", "Norwich", "Lewes", "Truro"),
}


def write(name, header, rows, folder=FOLDER):
    with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows([header.split(","), *rows])


def main():
    rng, cost = random.Random(1), {name: price for name, (price, *_) in BOUGHT.items()}
    made = {name: ("Subassemblies", work, days, parts) for name, (work, days, parts) in SUBASSEMBLIES.items()}
    made |= {name: (family, work, 3, {**parts, "Label": 1}) for name, (family, work, _, parts) in PRODUCTS.items()}
    for name, (_, work, _, parts) in made.items():
        cost[name] = round(work + sum(cost[part] * units for part, units in parts.items()), 2)
    items = [
        [name, family, cost[name], days, "97%" * (name in PRODUCTS)] for name, (family, _, days, _) in made.items()
    ]
    items = [*items[len(SUBASSEMBLIES) :], *items[: len(SUBASSEMBLIES)]]
    items += [[name, "Bought parts", cost[name], "", ""] for name in BOUGHT]
    items = [[*row, REORDER_POINTS.get(row[0], "")] for row in items]
    write("items", "Item,Family,Standard cost (£),Production time (days),Service level,Reorder point", items)

    lines = [
        [name, 100, part, round(100 * units, 6), 5 * part.startswith("Steel"), "2023-01-01", ""]
        for name, (*_, parts) in made.items()
        for part, units in parts.items()
    ]
    lines.append(["Trowel", 100, "Grip", 100, 0, "2023-01-01", "2024-06-30"])
    write("bill_of_materials", "Parent,Base quantity,Component,Quantity,Scrap (%),Valid from,Valid to", lines)

    offers = [
        [name, f"Supplier {number % 7 + 1}", days, price, least if name in WITH_MINIMUM else 0, "yes"]
        for number, (name, (price, days, least)) in enumerate(BOUGHT.items())
    ]
    offers.append(["Tyre", "Supplier 8", 18, 7.4, 20, "no"])
    write("suppliers", "Item,Supplier,Lead time (days),Price (£),Minimum order,Preferred", offers)

    lanes = [["Plant", "North warehouse", 3, 0.3], ["Plant", "South warehouse", 5, 0.4]]
    lanes += [[depot, shop, rng.randint(1, 3), 0.2] for depot, shops in SHOPS.items() for shop in shops]
    write("lanes", "From location,To location,Transit time (days),Freight (£)", lanes)

    size = {shop: rng.uniform(0.6, 1.5) for shops in SHOPS.values() for shop in shops}
    orders = []
    for day in (date(2025, 1, 1) + timedelta(days) for days in range(365)):
        for shop, scale in size.items():
            for name, (_, _, rate, _) in PRODUCTS.items():
                if rng.random() < rate * scale:
                    units = 1 + int(rng.expovariate(1 / (12 * rate))) + 12 * (rng.random() < 0.02)
                    orders.append([day, shop, name, -1 if rng.random() < 0.005 else units])
    write("order_lines", "Order date,Shop,Item,Quantity", orders)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    main()
