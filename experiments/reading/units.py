"""The units that headers name, and their conversion to MW and to prices per MWh."""

import re
from dataclasses import dataclass, field
from typing import Literal

CURRENCY = r"€|\$|£|euros?|eur|usd|gbp|chf|dkk|nok|sek|pln|czk|huf|ron|bgn|aud|cad|kr"
_CENTS = (
    rf"(?:(?:{CURRENCY})[ -]?)?(?:cents?|cts?|c[eé]ntimos?|centimes?)(?:\ ?(?:{CURRENCY}))?"
    r"|c€|€c|[öøo]re|rp|pence|¢|[cp](?=\ ?/|\ per\ )"
)
_UNIT = re.compile(
    rf"""(?:(?<![^\W\d])|(?=[€$£/]))
    (?: (?P<thousands>(?:k|m|t|mio\.?\ ?|mln\ ?)(?=€|eur))?
        (?:(?P<cents>{_CENTS})|(?P<money>{CURRENCY}))
        \ ?(?:/|per|pro|por|par)?\ ?
      | (?P<per>(?:/|per\ )\ ?) )?
    (?P<prefix>[kmgt]?)w(?P<hours>h?)(?P<rate>\ ?/\ ?h|\ per\ h(?:our)?)?
    (?:\ ?(?:/|per)\ ?(?P<minutes>[1-9][0-9]?)\ ?min)?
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


def units_in(text: str) -> list[Unit]:
    """The different units in a text. Those in brackets hide the others."""
    text = text[:500]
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
    return bool(_UNIT.fullmatch(text) or re.fullmatch(rf"%|{CURRENCY}", text, re.IGNORECASE))


def _units(text: str) -> list[Unit]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=kW|MW|GW|EUR|Eur|Per)|_", " ", text)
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
    if match["cents"] or match["money"]:
        return Unit(name, "price", round((0.01 if match["cents"] else 1.0) / size, 9))
    if match["per"]:
        return _per_unknown(name, size)
    if match["hours"] and match["minutes"]:
        return Unit(name, "power", size * 60 / int(match["minutes"]))
    return Unit(name, "energy" if match["hours"] and not match["rate"] else "power", size)


def _per_unknown(name: str, size: float) -> Unit:
    # Nobody quotes cents per MWh.
    return Unit(name, "price" if size == 1 else "unclear", 1.0)
