"""What a header usually means in each kind of table.

`guess` gives a header's likely meaning. `suspicion` tells whether a header that has none looks important enough to ask
about. The rules are regular expressions over the standard words of `words.py`, where "to" also stands for "target", and
"item" for "goods".
"""

import functools
import re
from itertools import compress
from typing import NamedTuple

from stagestock.io.erp.history_vocabulary import HISTORY_RULES
from stagestock.io.erp.purchases.vocabulary import PURCHASE_RULES
from stagestock.io.erp.roles import ROLES
from stagestock.io.erp.words import parse_header, spelled_out
from stagestock.io.formats.headers import alphanumeric_key, name_unit_splits
from stagestock.model.columns import ARCS, DEMAND_HISTORY, STAGES

Rules = tuple[tuple[str, str], ...]
"""Pairs of a meaning and a pattern that must match all of a header's words, each of which ends with a space.

A header takes the first rule that it matches. Of two columns with one meaning, that with the earlier rule wins.
"""

TYPICAL = "(mean |planned |standard |total |fixed |normal |nominal |item )*"
SPREAD = "(standard deviation |deviation |variability |standard |error )"
ANY_TIME = "((lead |transit |delivery |stage |supplier |purchase )+time |lead )"
SWITCHED_OFF = "deleted|deletion|inactive|disabled|blocked|substitute"
PLACE = "((location |node )(name )?)"
ITEM: Rules = (
    ("item", "(internal |stock |inventory )?item |stock |internal |default "),
    ("item", "(line |order |sales |finished |end )+item "),
    ("item", "item name |item item |item template "),
)
LOCATION: Rules = (
    ("location", "(location )+"),
    ("location", "(stock |delivery |to |from |transit |sales |demand |selling |distribution |production )+location "),
    ("location", "location name |distribution (centre|center) |storage location "),
    ("location", "(inventory )?(organi[sz]ation |org )"),
)
VALIDITY: Rules = (
    (
        "valid_from",
        "(valid )?(from |start )(date )?|valid (date |on )?(from |start )?|(date )?(valid )?start |date from ",
    ),
    (
        "valid_to",
        "(valid )?(to |end )(date )?|valid date (to |end )|(date )?(valid )?end |date to |(in|dis)valid date ",
    ),
    ("active", "(is )?(active |enabled )(flag )?|(line |bom |lane |transit )?status "),
    ("active", f"(is )?({SWITCHED_OFF}) (flag |indicator )?"),
)
UNITS: Rules = (
    ("unit", "(line |component |item )*(unit measure |uom |unit )"),
    ("unit", "(base |stock |inventory |purchase )(unit measure |uom |unit )"),
    ("time_unit", "(lead |transit )?time (unit |uom )|(unit |uom )(lead )?time "),
    ("currency", "currency |curr |ccy "),
)
A_UNIT = "(unit measure |uom |unit )"
PIECES = "(quantity |eaches |item |unit )"
PACK_SIZE: Rules = (
    (
        "pack_size",
        "(purchase )?(uom |unit )?conversion (factor |rate |quantity )?|quantity (purchase )?(unit measure |uom )",
    ),
    *(
        ("pack_size", f"{PIECES}?(master |outer )?({pack}) (size |pack |quantity |unit )*")
        for pack in ("case|carton|ctn", "box", "pack|package")
    ),
)
EXTRA_TIME: Rules = (
    (
        "extra_time",
        "(gr |item receipt |receipt |to |inspection |handling |quality |qc |inbound handling |packing |picking "
        "|put ?away |dock to stock |loading |unloading |customs |queue |setup |wait |pre production |post production "
        "|order production |admin |quarantine )+(production |lead )?time ",
    ),
)
TIME_SPREAD: Rules = (("lead_time_std", f"{ANY_TIME}{SPREAD}(time )?|{SPREAD}{ANY_TIME}|transit {SPREAD}time "),)
PREFERENCE: Rules = (
    ("share", "(share |supplier |from |supply )*share (arrangement )?"),
    ("preferred", "(is )?(preferred |primary |default |main |fixed )(supplier |from |transit )?(flag )?"),
    ("priority", "(share |supplier |from )?(priority |rank |sequence |preference )"),
)
PRICE: Rules = (
    ("price_unit", "(price |cost )unit |divisor "),
    ("price", "(last |standard |mean |net |unit |direct )*(purchase |supplier )(unit )?(price |cost )"),
)
WHOSE = "(item |supplier |purchase |production )*"
REVIEW = "((stock |inventory |periodic )?review (period |cycle |interval |time )|(re)?order (cycle |interval |period ))"
ORDERING: Rules = (
    (
        "min_order",
        f"{WHOSE}(moq (quantity )?|min (purchase |production |reorder |order |lot |batch )+(quantity |size )?)",
    ),
    ("min_order", f"{WHOSE}(order (quantity )?min |min quantity )"),
    ("lot_size", f"{WHOSE}((re)?order |lot )(quantity |size )?(multiple |increment )(quantity )?"),
    ("lot_size", "(order )?rounding (value |quantity )|quantity multiple |multiple (quantity )?|purchase multiple "),
    ("lot_size", f"fixed lot (size )?multipl(ier|e) |{WHOSE}(order )?(lot|batch) size "),
    ("fixed_lot", "fixed (lot |batch |order |reorder )+(size |quantity )?|reorder quantity "),
    ("review_unit", f"({REVIEW}|review )(time )?(unit |uom |unit measure )"),
    ("review_period", f"{WHOSE}{REVIEW}(time )?|time bucket |lot accumulation period "),
)
TARGETS: Rules = (
    ("fill_rate", "(to |desired |required |planned |item |unit )*fill rate (to |goal )?"),
    (
        "current_reorder_point",
        "(current |existing |item |location )*(reorder (point |level )|rop |order point )(quantity )?",
    ),
    ("max_safety_stock", "max safety stock (level |quantity )?|safety stock (max |limit )"),
    ("distribution", "(demand )?distribution (group )?"),
)
LOOK_ALIKES = re.compile(
    r"(?i)^(?=.*fill.?rate)(?!.*(target|goal)).*(actual|achieved|histor|ytd|last|prior|past|measured|avg|average|\d)"
    r"|(costing|standard|std|pric(e|ing)|lead.?time).?lot.?size|min\w*\.?.order.(value|amount)"
)
"""Headers that resemble a target or an ordering rule but are neither.

They are an achieved fill rate, a lot size used only for costing, and a minimum order in money.
"""
BOUGHT_IN = f"{TYPICAL}(purchase |supplier |delivery |supply |order )+(lead )?(time |delay )|delivery "
DEMAND = "(demand |sales |quantity )"
FACTS: Rules = (
    ("source", f"(purchase |transit )?from (from |by )?{PLACE}?|(parent |supply |supplier ){PLACE}"),
    *LOCATION,
    *ORDERING,
    *TARGETS,
    ("description", "(item |component |location )?description |(component )name "),
    ("lead_time", f"{TYPICAL}(own |stage |location |full )?(lead time |lead )(calculation )?|stage time |time "),
    ("lead_time", "lead time (mean )"),
    ("purchase_time", BOUGHT_IN),
    ("purchase_time", "lead time (purchase |delivery )"),
    ("production_time", f"{TYPICAL}(house |to |own )?(production |parent )+(lead )?time |(production )cycle time "),
    ("production_time", "house production "),
    *EXTRA_TIME,
    *TIME_SPREAD,
    ("cost_added", "(unit )?((cost|value) added |added (cost|value) |(stage|direct|conversion|own|handling) cost )"),
    ("cost_added", "(incremental |this level |labou?r )cost "),
    (
        "unit_value",
        "(item |unit )?(standard |rolled (up )?|cumulative |full |landed )(unit )?(cost |price |value )(unit )?",
    ),
    ("unit_value", "(item |unit )+value |value unit |moving (mean )?(price |cost )|value (price |rate )"),
    ("cost", "(item |unit |mean |component )*cost (price |unit |item )?"),
    *PRICE,
    *PACK_SIZE,
    ("purchase_unit", f"(default )?(purchase |order |supplier ){A_UNIT}|{A_UNIT}purchase "),
    ("sales_unit", f"(default )?(sales |selling |sell ){A_UNIT}"),
    ("price", "price purchase "),
    ("holding_rate", "(inventory )?holding (cost )?rate "),
    ("holding_cost", "(unit |inventory )*holding (cost )?(unit )?"),
    ("demand_mean", "(mean |base )?demand (mean |rate |quantity )?|mean "),
    ("demand_mean", f"mean {DEMAND}(sales |quantity )?|(sales |quantity )(mean |rate )"),
    ("demand_std", f"{DEMAND}?(standard deviation |deviation ){DEMAND}?|{DEMAND}standard |standard {DEMAND}?"),
    ("demand_std", "(forecast error |rmse |forecast )(standard deviation |deviation |rmse )|rmse "),
    ("demand_cv", "(demand )?(cv |cov |coefficient variation )(demand )?"),
    ("demand_variance", "(demand )?variance (demand )?"),
    ("service_level", "(to |cycle |desired )*service (level )?(to |goal )?"),
    ("max_service_time", "(max service |promised (delivery |lead )?|customer (lead |wait ))time "),
    ("capacity", "(max |production )?capacity "),
    ("current_stock", "(current |existing )?(safety|buffer) stock (level |quantity |current )?"),
    ("no_stock", "(is )?phantom (item |flag )?|mto |production to order "),
    ("group", "(item )?(group )+(name )?|item line "),
    ("supplier", "(preferred |primary |default |main )?supplier (name )?"),
    ("code", "production bom "),
    (
        "make_or_buy",
        "production (or )?purchase (flag )?|production flag |purchase (group |method |system )|from group ",
    ),
    ("parent", "(parent )+(item |name )?|item parent |used |where used |goes into |next (higher )?parent "),
    ("scrap", "(line |component |parent |item )*scrap (rate |factor |allowance |percentage )?"),
    ("yield", "(line |component |item |production )*yield (rate |factor )?"),
    *UNITS,
    ("unit", f"(default |primary |stocking ){A_UNIT}"),
    ("valid_to", "(sell |selling |sales )?end date |valid to |end life (date )?"),
)
COMPONENT = "(bom )?(line )?(component |raw item )+(item )?|(bom )?line item |bom line "
QUANTITY = "(quantity )"
STRUCTURE: Rules = (
    ("component", COMPONENT),
    ("parent", "(finished |end |top (level )?|bom |production |main )+(item |good )|fg |kit (item )?|bom |recipe "),
    ("parent", "production bom "),
    ("level", "(bom |item |explosion |structure |level )*level "),
    ("quantity", f"(bom )?(line |component )+(item )?{QUANTITY}(parent )?"),
    ("quantity", f"{QUANTITY}+(parent |unit |required |needed |component |item )+|required {QUANTITY}"),
    (
        "base_quantity",
        f"(base |batch |parent |bom |yield |production |lot )+({QUANTITY}|size )|quantity (production |base )|divisor ",
    ),
    ("quantity", f"(unit |net )?{QUANTITY}+|amount |factor |coefficient |multiplier "),
    ("total_quantity", f"(total |extended |ext |cumulative ){QUANTITY}"),
    ("alternative", "(bom )?(alternative |alt |version |variant )(bom )?"),
    *VALIDITY,
)
LANES: Rules = (
    ("from", f"(transit )?from ({PLACE}|stage |name |from )?|{PLACE}from |supplier {PLACE}?|shipper "),
    ("to", f"(transit |deliver |delivery )?to ({PLACE}|stage |name )?|{PLACE}to |customer {PLACE}?"),
    ("to", PLACE),
    *ITEM,
    ("lead_time", f"{TYPICAL}(transit |delivery |lead |purchase )*(time |lead )|transit "),
    *EXTRA_TIME,
    *TIME_SPREAD,
    ("lead_time_std", f"(time )?{SPREAD}(time )?"),
    ("cost_added", "(unit |variable )*(freight (cost |rate )?|(transit )?cost |transit rate )(unit |item )?"),
    *PREFERENCE,
    (
        "volume",
        "(mean |total )?((shipped |transit |moved )(quantity |volume )|(quantity )?shipped |volume |flow |throughput )",
    ),
    ("quantity", "quantity |amount "),
    ("units", "multiplier |quantity (unit |parent )"),
    *VALIDITY[2:],
    ("valid_from", "valid (from |start )(date )?|(valid |start )date "),
    ("valid_to", "valid (to |end )(date )?|end date "),
    *UNITS,
)
LANE_SIZES: Rules = (
    *(rule for rule in ORDERING if rule[0] in ("min_order", "lot_size")),
    ("min_order", "(transit )?min (transit |delivery |load )*(quantity |size |lot size )|min transit "),
    ("lot_size", "(transit |delivery |load )+(quantity )?(multiple |increment |lot size |rounding (value )?)"),
)
SUPPLIERS: Rules = (
    *ITEM,
    *LOCATION,
    *ORDERING,
    ("unit", "order (unit measure |uom |unit )"),
    ("supplier", "supplier (name )?|business entity |from |partner "),
    ("lead_time", f"{BOUGHT_IN}|{TYPICAL}(lead time |lead |time )"),
    *EXTRA_TIME,
    ("extra_time", "(transit )+(lead )?time "),
    *TIME_SPREAD,
    ("lead_time_std", f"{SPREAD}(time )?"),
    *PRICE,
    ("price", "(standard |net |unit |mean |item |direct |contract )*(price |cost )"),
    ("capacity", "(max |supplier )?capacity "),
    *PACK_SIZE,
    *PREFERENCE,
    *VALIDITY,
    *UNITS,
)
HISTORY: Rules = (
    *ITEM,
    ("item", "stage (name )?|end item |name |node (name )?"),
    *LOCATION,
    *HISTORY_RULES,
)
PURCHASES: Rules = (*ITEM, *PURCHASE_RULES, *LOCATION, *PRICE, *PACK_SIZE, *UNITS, ("item", "id "))
NAMES: Rules = (("item", "(stage )?name |node (name )?|id "),)
RULES = {
    "items": (*ITEM, *NAMES, *FACTS),
    "bom": (*STRUCTURE, *ITEM, *NAMES, *FACTS),
    "lanes": (*LANES, *LANE_SIZES),
    "arcs": LANES,
    "suppliers": SUPPLIERS,
    "history": HISTORY,
    "purchases": PURCHASES,
}
OWN_TABLES = {"items": STAGES, "bom": STAGES, "lanes": ARCS, "arcs": ARCS, "history": DEMAND_HISTORY}
"""The table of our own format whose column names are accepted in each role."""
WILLEMS = {
    "items": "stagename:stage stagecost:cost_added stageclassification:group avgdemand:demand_mean "
    "stddevdemand:demand_std stagetime:lead_time stddevstagetime:lead_time_std xposition:x yposition:y",
    "arcs": "sourcestage:from destinationstage:to",
}
"""The headers of Willems's published supply chains, as header:meaning. They count as our own names."""
HARMLESS = re.compile(
    r"\b(modified|updated|changed|created|last|list|selling|retail|regular|price control|time zone"
    r"|rel level|low level|weight|colou?r|guid|rowguid"
    r"|notes?|comments?|cent(re|er)|on (order|hand)|sell start|supply time|cover|max (stock|inventory))\b"
    r"|^stage time \d"
)
"""Standard words which show that an unrecognised column does not affect the plan."""
_TIMES = "lead_time extra_time lead_time_std link_time"
SUSPECTS = (
    (r"\b(parent|component)\b", "a link in a bill of materials", "parent item quantity"),
    (r"\blevel\b", "a level in a bill of materials", "level service_level"),
    (r"\b(scrap|yield)\b", "scrap or yield", "scrap yield"),
    (
        r"\b(lot|batch|moq|eoq|multiple|rounding|min order|review|frequency|interval)\b",
        "an ordering rule",
        "min_order lot_size review_period base_quantity",
    ),
    (r"\b(time|lead|delay|offset)\b", "a time", _TIMES),
    (r"\bvalid\b|\b(start|end|from|to) date\b", "a range of dates", "valid_from valid_to"),
    (r"\b(deviation|variance|mad|mape|error)\b", "a deviation", "demand_std lead_time_std demand_cv"),
    (r"\b(service|fill)\b", "a service target", "service_level fill_rate max_service_time"),
    (r"^(to|goal|objective|ziel)$", "a service target", "service_level fill_rate"),
    (r"^buffer$", "a safety stock", "current_stock current_reorder_point"),
    (r"\bshare\b", "a sourcing share", "share"),
    (r"\bcapacity\b", "a capacity", "capacity"),
    (r"\bprobability\b", "a choice among components", ""),
    (r"\b(holding|cost capital|wacc)\b", "a holding cost", "holding_rate holding_cost"),
)
"""Words that make the reader ask about an unrecognised column, with what it looks like and its likely meanings."""
DEMAND_SUSPECT = (r"\b(demand|forecast|sales|quantity|volume)\b", "demand", "demand_mean demand_std quantity")
COST_SUSPECT = (r"\b(cost|price|value|freight)\b", "a cost", "unit_value cost_added price")


class Guess(NamedTuple):
    """A column's meaning, and how strong the reason for it is."""

    meaning: str
    rank: int
    """The index of the matching rule, or one of the ranks below. Of two rival columns, the lower rank wins."""


CHOSEN = -2
"""The user chose the meaning, with a flag or an answer."""
OWN = -1
"""The header is the name or label of a column of our own format."""
OWN_SYNONYM = 1000
"""The header matches no rule, but our own format accepts it as a synonym."""
BY_EVIDENCE = 1001
"""The meaning was inferred from the cells, or from the other columns."""


@functools.cache
def _exact(role: str) -> tuple[dict[str, str], dict[str, str]]:
    """Return the meanings of our own column names and labels, and those of their synonyms, by squashed spelling."""
    columns = [*OWN_TABLES[role].columns] if role in OWN_TABLES else []
    columns += [ROLES[role]["suppliers"]] if role in ("items", "bom") else []
    own = {alphanumeric_key(word): column.name for column in columns for word in (column.name, column.label)}
    own |= dict(pair.split(":") for pair in WILLEMS.get(role, "").split())
    synonyms = {
        alphanumeric_key(word): column.name for column in columns for word in column.synonyms.split(",") if word
    }
    return own, synonyms


@functools.lru_cache(maxsize=8192)
def guess(role: str, header: str) -> Guess | None:
    """Return what a header usually means in a table of this role, or None if it is not recognised."""
    if LOOK_ALIKES.search(spelled_out(header)):
        return None
    own, synonyms = _exact(role)
    spellings = [alphanumeric_key(name) for name, _ in name_unit_splits(header)]
    if "minsafetystock" in spellings and header != "min_safety_stock":
        return None  # SAP has a field of this name, which must not overrule the plan unless the user says so.
    for spelling in spellings:
        if spelling in own and not (spelling == "item" or (spelling == "units" and role == "lanes")):
            return Guess(own[spelling], OWN)
    words, _, is_code = parse_header(header)
    if role == "bom" and re.search(r"(?i)per.?(assembly|parent|unit)|(qty|quantity).?per\b", header):
        words = re.sub(r"^parent quantity$|^quantity$", "quantity parent", words)
    if role in ("items", "suppliers") and re.search("(?i)usage|consum", header):
        words = words.replace("quantity", "demand")
    if words in ("stock", "internal", "default") and not is_code:
        return None
    if role == "history" and words == "group" and not re.search("(?i)type|kind", header):
        return None  # A product's category does not tell sales from returns or transfers.
    if role == "purchases" and words == "id" and not re.fullmatch(r"(?i)no\.?|nr\.?", header):
        return None  # Business Central heads the item "No.", whereas an "ID" numbers the lines.
    for rank, (meaning, pattern) in enumerate(RULES[role]):
        if re.fullmatch(pattern, f"{words} ") and not (meaning == "quantity" and is_code):
            return Guess(meaning, rank)
    for spelling in spellings:
        if spelling in synonyms:
            return Guess(synonyms[spelling].replace("stage", "item"), OWN_SYNONYM)
    return None


def suspicion(
    role: str, header: str, lacks_demand: bool = False, lacks_cost: bool = False
) -> tuple[str, list[str]] | None:
    """Return what an unrecognised column looks like and its likely meanings, or None if it seems not to matter.

    A column that looks like demand, or like a cost, matters only if the tables lack that figure.
    """
    words = parse_header(header).words
    if role in ("history", "purchases") or HARMLESS.search(words) or LOOK_ALIKES.search(spelled_out(header)):
        return None
    for pattern, looks, meanings in (*SUSPECTS, *compress((DEMAND_SUSPECT, COST_SUSPECT), (lacks_demand, lacks_cost))):
        if re.search(pattern, words):
            known = {column.name for column in ROLES[role].columns}
            return looks, [meaning for meaning in meanings.split() if meaning in known]
    return None
