"""Conversion between units of measure, such as grams and kilograms."""

import functools
import re

# There is a line each for counts, weights, lengths and volumes. Each size is a multiple of the line's first unit.
_SIZES = """
    ea=1 each=1 pc=1 pcs=1 pce=1 piece=1 pieces=1 st=1 stk=1 unit=1 units=1 un=1 pair=2 pr=2 dz=12 dozen=12 dozens=12
    kg=1 kilogram=1 g=0.001 gr=0.001 gram=0.001 mg=1e-6 t=1000 to=1000 tonne=1000 lb=0.45359237 oz=0.02834952
    m=1 metre=1 meter=1 mtr=1 cm=0.01 mm=0.001 km=1000 in=0.0254 inch=0.0254 ft=0.3048 yd=0.9144
    l=1 ltr=1 litre=1 liter=1 ml=0.001 cl=0.01 hl=100 m3=1000
"""
UNITS = {
    name: (kind, float(size))
    for kind, line in enumerate(_SIZES.strip().splitlines())
    for name, size in (pair.split("=") for pair in line.split())
}
"""For each unit's name, the number of its line above and its size."""
UNITS |= dict.fromkeys(("nos", "eaches"), UNITS["each"])
PACKS = {
    "case": "cases?|cs|cartons?|ctns?|kartons?|kar|crates?",
    "box": "box(?:es)?|bx",
    "pallet": "pallets?|plt|pal",
    "pack": "packs?|pk|pkg|packages?|packets?",
}
"""The spellings of each kind of pack, whose size differs from item to item."""
PACK_WORDS = "|".join(PACKS.values())
COUNTED_PACK = re.compile(rf"(?:{PACK_WORDS})\W*(?:of )?([1-9]\d*)|([1-9]\d*)\W*(?:{PACK_WORDS})")
"""Matches a unit that gives its own size, such as "case of 24" or "6-pack"."""


@functools.lru_cache(maxsize=1024)
def pack_named(text: str) -> str | None:
    """Return the kind of pack that a unit or a header names, which is a key of `PACKS`, or None."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
    return next((kind for kind, words in PACKS.items() if re.search(rf"(?<![a-z])({words})(?![a-z])", spaced)), None)


@functools.lru_cache(maxsize=1024)
def conversion(given: str, wanted: str) -> float | None:
    """Return how many of the wanted unit make one of the given unit, or None if that is not known."""
    one, other = (text.lower().strip(" .").replace("(s)", "s") for text in (given, wanted))
    if one == other or any(re.fullmatch(words, one) and re.fullmatch(words, other) for words in PACKS.values()):
        return 1.0
    first, second = _kind_and_size(one), _kind_and_size(other)
    return first[1] / second[1] if first and second and first[0] == second[0] else None


def size_applies(size_is_for: str | None, pack: str | None, is_usual: bool) -> bool:
    """Return whether an item's pack size is that of a kind of pack. `size_is_for` is the kind that its header names.

    "Units per case" says nothing of a box. A "Pack size" or a bare factor is for the item's usual pack, whatever that
    is called, except that a "Pack size" is never a pallet's.
    """
    is_general = size_is_for is None or (size_is_for == "pack" and pack != "pallet")
    return pack == size_is_for or (is_usual and is_general)


def _kind_and_size(unit: str) -> tuple[int, float] | None:
    if match := COUNTED_PACK.fullmatch(unit):
        return UNITS["each"][0], float(match[1] or match[2])
    return UNITS.get(unit)
