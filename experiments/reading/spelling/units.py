"""The units that headers name, and their conversion to MW and to prices per MWh."""

import re
from dataclasses import dataclass, field
from typing import Literal

_SIGNS = "$£¤¥֏৳฿\u20a0-\u20c0"
CURRENCY = rf"[{_SIGNS}]|euros?|eur|usd|gbp|chf|dkk|nok|sek|pln|czk|huf|ron|bgn|aud|cad|kr"
# ISO 4217 and everyday names. Some are words too, so they count only before `/` or `per`.
_CODES = """AED AFN ALL AMD ANG AOA ARS AWG AZN BAM BBD BDT BHD BIF BMD BND BOB BRL BSD BTN BWP BYN
BZD CDF CLP CNY COP CRC CUP CVE DJF DOP DZD EGP ERN ETB FJD FKP GEL GHS GIP GMD GNF GTQ GYD HKD HNL
HRK HTG IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL
LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NPR NZD OMR PAB PEN PGK PHP
PKR PYG QAR RSD RUB RWF SAR SBD SCR SDG SGD SHP SLE SOS SRD SSP STN SYP SZL THB TJS TMT TND TOP TRY
TTD TWD TZS UAH UGX UYU UZS VES VND VUV WST XAF XCD XCG XOF XPF YER ZAR ZMW ZWG
RMB yen yuan won rand dollars? pesos? rupees? Rs TL Ft lei zł Kč руб грн 円 元 원"""
ANY_CURRENCY = "|".join([CURRENCY, *_CODES.split()])
_MONEY = rf"{CURRENCY}|(?:{ANY_CURRENCY})\.?(?=\ ?(?:/|per))"
# How many hours a price per MW may be for. 0 stands for its row, however long that is.
_HOURS = {
    **dict.fromkeys(["h", "hr", "hour", "hours", "std", "stunde", "uur", "hora", "heure"], 1.0),
    **dict.fromkeys(["block", "row", "period", "product", "produkt", "zeitscheibe"], 0.0),
    **dict.fromkeys(["isp", "ptu", "pte", "mtu"], 0.0),
    **dict.fromkeys(["d", "day", "tag", "dag", "jour"], 24.0),
    **dict.fromkeys(["a", "y", "yr", "year", "jahr"], 8760.0),
    **{"min": 1 / 60, "week": 168.0, "month": 730.0},
}
_CENTS = (
    rf"(?:(?:{CURRENCY})[ -]?)?(?:cents?|cts?|c[eé]ntimos?|centimes?)(?:\ ?(?:{CURRENCY}))?"
    r"|c€|€c|[öøo]re|rp|pence|paise|(?-i:GBp|GBX)|¢|[cp](?=\ ?/|\ per\ )"
)
_UNIT = re.compile(
    rf"""(?:(?<![^\W\d])|(?=[{_SIGNS}/]))
    (?: (?P<thousands>(?:k|m|t|mio\.?\ ?|mln\ ?)(?=€|eur))?
        (?:(?P<cents>{_CENTS})|(?P<money>{_MONEY}))
        \ ?(?:/|per|pro|por|par)?\ ?
      | (?P<per>(?:/|per\ )\ ?) )?
    (?P<prefix>[kmgt]?)w(?P<hours>h?)
    (?:(?:\ ?(?P<by>/|per|pro|p[ao]r|je)\ ?|[·⋅*.,-]|\ [au]nd\ |\ (?=h))
       (?P<count>[1-9][0-9]?|0[.,]2?5)?[\ -]?(?P<span>{"|".join(_HOURS)})(?!.?ahead))?
    (?:pte|isp|el|e)?(?![^\W\d])""",
    re.IGNORECASE | re.VERBOSE,
)
_PRICE_WORD = re.compile(r"price|preis|prijs|prix|precio|pris|tarif|cost", re.IGNORECASE)
_IN_MEGA = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}


@dataclass(frozen=True)
class Unit:
    """`factor` leads to MW, to MWh, or to whole currency units per MW or MWh."""

    name: str = field(compare=False)
    kind: Literal["power", "energy", "price", "unclear"]
    factor: float
    # The hours that a price per MW is for: 0 for its row, and None if the unit leaves it open.
    hours: float | None = 1.0


def units_in(text: str) -> list[Unit]:
    """The different units in a text. Those in brackets hide the others."""
    text = re.sub(r"\(([^()]*w)\)(?= ?/)", r"\1", text[:500], flags=re.IGNORECASE)  # (EUR/MW)/h
    text = re.sub(r"/\((\w+[ ·*]h)\)", r"/\1", text)  # EUR/(MW h)
    bracketed = [unit for part in re.findall(r"[(\[]([^()\[\]]+)", text) for unit in _units(part)]
    found = bracketed or _units(text)
    if not found and (cents := re.search(r"(?<!per )\bcents?\b", text, re.IGNORECASE)):
        return [Unit(cents[0], "unclear", 1.0)]
    if _PRICE_WORD.search(text):
        # `price_kwh` is per kWh, but does not say whether in cents.
        found = [
            _per_unknown(unit.name, unit.factor) if unit.kind == "energy" else unit
            for unit in found
        ]
    return list(dict.fromkeys(found))


def is_unit(text: str) -> bool:
    """Whether a text is a unit or a currency, and nothing more."""
    return bool(_UNIT.fullmatch(text) or re.fullmatch(rf"%|{ANY_CURRENCY}", text, re.IGNORECASE))


def _units(text: str) -> list[Unit]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=kW|MW|GW|EUR|Eur|Per)|_", " ", text)
    spaced = re.sub(r"(?i)\b([kmg]) (?=wh\b)", r"\1", spaced)
    # A lone W is as likely to mean west or week.
    watts = re.search(r"(?:^|_|\bin )w$", text, re.IGNORECASE)
    matches = _UNIT.finditer(spaced)
    return [_unit(match) for match in matches if match["prefix"] or match["hours"] or watts]


def _unit(match: re.Match[str]) -> Unit:
    name, size = match[0].strip(), _IN_MEGA[match["prefix"].casefold()]
    # Names in snake case lose their capitals.
    name = re.sub(r"\b[kmg]w", lambda m: m[0].upper().replace("K", "k"), name).replace(
        "eur ", "EUR "
    )
    if match["thousands"]:
        return Unit(name, "unclear", 1.0)
    span = _HOURS.get((match["span"] or "").casefold())
    span = span and span * float((match["count"] or "1").replace(",", "."))
    hours = 1.0 if match["hours"] else span
    if match["cents"] or match["money"]:
        return Unit(name, "price", round((0.01 if match["cents"] else 1.0) / size, 9), hours)
    if match["per"]:
        return _per_unknown(name, size, hours)
    if match["hours"] and match["by"] and span and span <= 1:
        return Unit(name, "power", size / span)
    times_hour = not (match["by"] or match["count"]) and match["span"] in ("h", "hr")  # kW·h
    return Unit(name, "energy" if match["hours"] or times_hour else "power", size)


def _per_unknown(name: str, size: float, hours: float | None = 1.0) -> Unit:
    # Nobody quotes cents per MWh.
    return Unit(name, "price" if size == 1 else "unclear", 1.0, hours)
