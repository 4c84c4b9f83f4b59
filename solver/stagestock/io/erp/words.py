"""Reduce a header to a few standard words, so that one rule in `vocabulary` covers its many spellings.

For example, "Material No." and "Artikelnummer" both become "item", marked as a code.
"""

import functools
import re
import unicodedata
from typing import NamedTuple

from stagestock.io.formats.headers import name_unit_splits
from stagestock.io.formats.numbers import CURRENCY
from stagestock.io.formats.units import TIME_WORDS, WORKING_DAY_WORDS

# Each line has a standard word, followed by its other spellings. An underscore in the standard word is a space.
_SPELLINGS = """
    item items part parts material materials mat product products prod sku skus article artikel matnr produkt produit
    item producto articulo teil itm goods stockcode artikelcode articolo
    id no nr num number code ref reference key nummer codigo cod identifier
    location locations loc locid site plant warehouse whs whse wh store shop dc depot facility branch werk werks
    location standort lager outlet filiale entrepot almacen hub factory
    node nodes
    stage stages step process operation
    description desc descr bezeichnung text maktx designation title descripcion omschrijving materialkurztext
    component components comp child children komponente idnrk composant componente ingredient input subassembly member
    parent assembly father header baugruppe output padre
    quantity qty qnty quant menge quantite cantidad anzahl count pieces pcs usage consumption consumed
    quantity qte unidades aantal quantita stuck
    level lvl stufe niveau nivel depth indent indenture hierarchy outline wbs
    time zeit duration dauer
    lead_time lt leadtime lieferzeit wiederbeschaffungszeit wbz delai vorlaufzeit levertijd plazo
    planned pl plan planning
    delivery deliv dely entrega livraison
    purchase purchases purchasing purch procurement buy bought buying einkauf po replenishment replen replenished
    purchase achat appro approvisionnement compra inkoop
    production manufacturing manufacture mfg manuf make made build fertigung inhouse processing
    transit transport transportation transfer shipping shipment ship travel trans lane
    cost costs kosten cout costo coste cogs kostprijs
    price preis prix precio prijs
    value wert valuation worth
    standard std st stnd
    deviation dev abweichung sigma
    standard_deviation sd stdev stddev stdv standardabweichung
    mean avg average expected mu mittelwert
    demand demands bedarf nachfrage demande demanda requirement requirements
    sales sale sold absatz verkauf ventes ventas afzet
    forecast forecasts forecasted fcst fc prognose prediction predicted prevision previsions pronostico
    actual actuals
    supplier vendor vendors lieferant lifnr fournisseur proveedor
    from origin orig source src von sending sender upstream predecessor supplying sourced supplied
    to destination dest dst nach receiving receiver target downstream successor
    date datum fecha dt timestamp datetime
    order orders ordered
    valid validity effective effectivity eff
    end ending until through thru expiry expiration expires expire discontinued discontinue obsolete disable
    start begin beginning starting commencing
    scrap waste wastage loss shrinkage ausschuss
    base basis basic
    group family category class classification segment type kind warengruppe subcategory
    service_level sl csl servicegrad
    safety_stock ss sicherheitsbestand eisbe veiligheidsvoorraad
    safety securite seguridad
    uom um meins
    min minimum minimal
    reorder reordering
    max maximum
    share quota split allocation proportion fraction ratio sourcing
    line lines
    bom boms
    holding carrying carry
    returned return returns
    cancelled canceled
"""
# These words are dropped from a header.
_FILLERS = "of the in per a for each at calendar units pct percent de del du la our"
# These standard words have no other spelling. They are listed so that headers written without spaces can be split.
_KEPT = """lead unit name total rate service safety stock current on hand measure added direct rolled up gr receipt
    inspection handling quality qc house promised customer inbound capacity lot size batch review period year month week
    day requested due invoice posting document created modified updated last list amount net gross freight volume flow
    priority rank preferred primary default main active status flag is alternative version currency yield extended
    variance variability cv error moving selling retail shipped delivered business entity method system finished top
    multiple increment fixed rounding point cycle fill storage inventory stock packing picking internal pre post
    received case carton pack"""
# Whole headers that are a system's field names, or that would otherwise lose all their words.
_WHOLE_HEADERS = """
    beskz=procurement type, plifz=planned delivery time (days), aplfz=planned delivery time (days),
    dzeit=production time, webaz=gr processing time, stprs=standard price, verpr=moving price, peinh=price unit,
    netpr=net price, bmeng=base quantity, ausch=scrap (%), kausf=scrap (%), datuv=valid from, datub=valid to,
    stlal=alternative, kwmeng=order quantity, fkimg=invoiced quantity, lfimg=delivered quantity, erdat=created on,
    audat=document date, budat=posting date, fkdat=billing date, bwart=movement type, abgru=reason for rejection,
    jahresbedarf=annual demand, jahresverbrauch=annual demand, monatsbedarf=monthly demand, tagesbedarf=daily demand,
    date in=valid from, date out=valid to, bom usage=purpose, per=divisor, %=share (%), percent=share (%),
    percentage=share (%), bstmi=moq, minbm=moq, bstrf=rounding value, bstfe=fixed lot size, minbe=reorder point,
    ebeln=purchase order, bedat=order date, eindt=promised date, umrez=conversion factor,
    bestelldatum=order date, bestellnummer=order number, wareneingangsdatum=receipt date, wareneingang=receipt date,
    eingangsdatum=receipt date, lieferdatum=delivery date, date de commande=order date,
    date de réception=receipt date, fecha de pedido=order date, fecha de recepción=receipt date,
    bwa=movement type, buch.dat.=posting date, preiseinheit=price unit, eme=unit, bme=base unit, omzet=revenue,
    planlieferzeit=planned delivery time (days), precio coste=cost, precio de coste=cost, prix de revient=cost,
    stock de sécurité=safety stock, stock de seguridad=safety stock, stock seguridad=safety stock,
    losgr=costing lot size, bstme=order unit, mindestbestellmenge=moq, mindestlosgröße=moq, mindestmenge=moq,
    rundungswert=rounding value, feste losgröße=fixed lot size, meldebestand=reorder point,
    point de commande=reorder point, punto de pedido=reorder point, min minmax quantity=reorder point,
    product min qty=reorder point, fixed days supply=review period (days), periodic lot size days=review period (days)
"""
TOTAL_WORDS = (
    r"(?:(?:grand|sub|overall|sous)[ -]?)?(?:total(?:s|e|es)?|sum|result)(?: g[eé]n[eé]ral)?|(?:eind)?totaal"
    r"|(?:gesamt|zwischen|teil)?(?:summe|ergebnis)|gesamt|insgesamt|合计|合計|총계|합계"
)
"""A regular expression for the words that label a total."""
_FIELD_NAMES = dict(pair.strip().split("=") for pair in _WHOLE_HEADERS.split(","))


def _lexicon() -> dict[str, str]:
    words = {word: word for word in _KEPT.split()} | dict.fromkeys(_FILLERS.split(), "")
    for line in _SPELLINGS.strip().splitlines():
        standard, *others = line.split()
        words |= dict.fromkeys([standard, *others], standard.replace("_", " "))
    return words


LEXICON = _lexicon()
"""The standard word for each known spelling. It is empty for a word that is dropped."""
_UNIT_NOISE = re.compile(r"(?i)\b(avg|average|mean|planned|standard|std|total|units?|calendar|cal)\b\.?")


class Header(NamedTuple):
    """What a header says, in standard words."""

    words: str
    """The standard words, without the unit and without words such as "ID" or "No." that mark a code."""
    unit: str
    """The unit as the header writes it, such as "days", or an empty string."""
    is_code: bool
    """Whether the header has a word such as "ID", "No." or "Code"."""


@functools.lru_cache(maxsize=4096)
def parse_header(header: str) -> Header:
    """Split a header into its standard words and its unit."""
    header = spelled_out(header)
    outside = re.sub(r"[(\[][^)\]]*[)\]]", " ", header[:200]).replace("#", " id ")
    outside = re.sub(rf"(?<![A-Za-z])(?:{CURRENCY})(?![a-z])", " ", outside)
    # Split words in camel case, but keep "BoM" and "UoM" whole.
    outside = re.sub(r"\b(BoM|UoM)", lambda match: f"{match[0].upper()} ", outside)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", outside)
    plain = unicodedata.normalize("NFKD", spaced.casefold())
    tokens = [part for token in re.findall(r"[^\W_]+", re.sub(r"[\u0300-\u036f]", "", plain)) for part in _parts(token)]
    times = [token for token in tokens if len(token) > 1 and token in TIME_WORDS and token not in ("period", "periods")]
    kept = [token for token in tokens if token not in times and not (times and token in WORKING_DAY_WORDS)]
    words = " ".join(filter(None, (LEXICON.get(token, token) for token in kept))).split()
    # "Transit days" is a time, where "Daily demand" is a rate and "Week" a date.
    if any(token.endswith(("s", "tage")) for token in times) and "time" not in words:
        words.append("time")
    elif times and set(words) <= {"id", "start", "end", "fiscal", "financial", "iso", "order"}:
        words = ["year" if {TIME_WORDS[token] for token in times} == {"year"} else "period"]
    is_code = "id" in words
    unit = name_unit_splits(" ".join(header.split()))[-1][1]
    if re.search(r"\b(review|order|reorder|accumulation) period\b", " ".join(words)):  # "Period" is no unit here.
        unit = re.sub(r"(?i)^period\b", "", unit).strip()
    if times and not unit:
        unit = " ".join([*(token for token in tokens if token in WORKING_DAY_WORDS), *times])
    name = " ".join(word for word in words if word != "id")
    return Header("id" if is_code and not name else name, _UNIT_NOISE.sub("", unit).strip(), is_code)


def spelled_out(header: str) -> str:
    """Replace a system's field name, such as SAP's PLIFZ, and a few abbreviations by plain words."""
    header = _FIELD_NAMES.get(header.lower().replace("_", " "), header)
    header = re.sub(r"(?i)\bre-order", "reorder", header)
    header = re.sub(r"(?i)\b[dl]['’](?=\w)", "", header)  # French articles, as in "Prix d'achat".
    if "time" not in header.lower():  # "Lead time (12 months)" is not a yearly rate.
        header = re.sub(r"(?i)\bp\. ?a\b\.?|\b(last )?(12 months|52 weeks)\b", "annual", header)
    return re.sub(r"(?i)\b(work ?days|wd|werkdagen)\b", "working days", header)


@functools.lru_cache(maxsize=4096)
def _parts(token: str) -> tuple[str, ...]:
    """Split words that are written together, such as "itemnumber", if every part is a known word."""
    if token in LEXICON or token in TIME_WORDS or len(token) > 40:
        return (token,)
    for cut in range(len(token) - 2, 2, -1):
        if token[:cut] in LEXICON or token[:cut] in TIME_WORDS:
            rest = _parts(token[cut:])
            if all(part in LEXICON or part in TIME_WORDS for part in rest):
                return (token[:cut], *rest)
    return (token,)
