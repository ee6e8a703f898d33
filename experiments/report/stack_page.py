"""What a value stack's report says."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .. import figures
from ..figures.basics.words import Words
from ..results.of_studies import StackResults
from ..results.shown_intervals import FROM, TO, without_exact_ends
from ..results.verdicts import basis_of, lacks_intervals, on_cover, on_missing_intervals
from .page import Page, Plate, Table
from .phrases import money, percent
from .story import totals_of

_COLUMNS = {"alone": "alone", "in_chain": "in the chain", "shapley": "Shapley share"}
_SAME = 1e-3  # two values within this share of each other


def describe_stack(results: StackResults, page: Page) -> None:
    summary, stack, words = results.summary, results.stack, page.words
    page.headline = totals_of(summary, words)
    realised = stack[[f"realised_{column}" for column in _COLUMNS]]
    differs = not np.allclose(stack[list(_COLUMNS)], realised, _SAME, equal_nan=True)
    told = {
        "Did sharing pay?": _on_sharing(results, words, differs),
        "One owner.": _on_joint(summary, words),
    }
    page.story |= {lead: text for lead, text in told.items() if text}
    for prefix, word in {"": "Expected", "realised_": "Realised"}.items():
        names, shown = {}, without_exact_ends(stack)
        for column, label in _COLUMNS.items():
            name = prefix + column
            names[name] = f"{label} ({words.currency})"
            if f"{name}_low" in shown and shown[f"{name}_low"].notna().any():
                names |= {f"{name}_low": FROM, f"{name}_high": TO}
        last, label = ("payment", "paid") if prefix else ("joint", "in the joint optimum")
        names[last] = f"{label} ({words.currency})"
        money_columns = list(names.values())
        names |= {} if prefix else {"joint_net_energy_mwh": "its net energy there (MWh bought)"}
        table = shown[["agent", *(c for c in names if c in stack)]].rename(columns=names)
        table = table.assign(agent=table["agent"].map(words.agent))
        note = "On the actual series." if prefix else "As the winners saw it at their gates."
        note += _on_intervals(results, prefix, FROM in table)
        page.tables.append(Table(f"{word} value", table, note, "stack.csv", money_columns))
        if differs or not prefix:
            page.plates += _plates(results, bool(prefix))


def _on_intervals(results: StackResults, prefix: str, are_shown: bool) -> str:
    summary, stack = results.summary, results.stack
    if not summary.get("periods"):
        return " The 95% intervals cover the choice of orders only." if are_shown else ""
    text = f" {on_cover(summary)}" if are_shown else ""
    if summary["samples"]:
        return f"{text} That of a Shapley share also covers the choice of orders." if text else ""
    if any(lacks_intervals(stack, prefix + c, f"{prefix}{c}_low") for c in _COLUMNS):
        text += f" {on_missing_intervals(*basis_of(summary))}"
    return text


def _on_sharing(results: StackResults, words: Words, differs: bool) -> str:
    stack, summary = results.stack.set_index("agent"), results.summary
    if summary["total_value"] is None or stack["alone"].isna().any():
        return ""
    if len(stack) == 1:
        return (
            f"With one agent nothing is shared. It expects {money(summary['total_value'], words)}."
        )
    text = _compared(summary["total_value"], stack["alone"], "expected", words)
    if differs:
        total = summary["total_realised_value"]
        text += " " + _compared(total, stack["realised_alone"], "realised", words)
    basis = basis_of(summary)
    if basis.size == 1:
        return f"{text} These are from one {basis.unit}."
    return f"{text} These are means over {basis}, with no test of chance."


def _compared(chain: float, alone: pd.Series, kind: str, words: Words) -> str:
    best = float(alone.max())
    verdict = "about the same as" if np.isclose(chain, best, _SAME) else ""
    if not verdict:
        gap = percent(abs(chain - best) / best) if best > 0 else money(abs(chain - best), words)
        verdict = f"{gap} {'more' if chain > best else 'less'} than"
    return (
        f"The chain's {kind} value is {money(chain, words)}, {verdict} the best single use: "
        f"{words.agent(alone.idxmax())} alone, at {money(best, words)}."
    )


def _on_joint(summary: Mapping[str, Any], words: Words) -> str:
    if not (joint := summary["joint"]) or joint["value"] is None:
        return ""
    text = f"With all the uses in one hand, it would make {money(joint['value'], words)}"
    if joint["bound"] is not None:
        bound = money(joint["bound"], words)
        text += ", and no more" if text.endswith(f" {bound}") else f", and at most {bound}"
    passed = " It gains by passing energy between agents: see each one's net energy."
    return f"{text}." + passed * bool(joint.get("passed_mwh"))


def _plates(results: StackResults, realised: bool) -> list[Plate]:
    drawn = [
        (
            figures.stacked_against_single,
            "Stacked against single values",
            "Alone, an agent has the unit to itself.",
        ),
        (
            figures.shapley_shares,
            "Each agent's part",
            "A Shapley share is what an agent adds, averaged over the orders of joining.",
        ),
        (
            figures.interactions,
            "Who helps and who costs whom",
            "The change in a column's value when the row's agent joins all the others.",
        ),
    ]
    effects = results.interactions["realised_effect" if realised else "effect"]
    return [
        Plate(
            draw.__name__.replace("_", "-") + "-realised" * realised,
            title + ", realised" * realised,
            caption,
            partial(draw, results, realised=realised),
        )
        for draw, title, caption in drawn[: 1 + bool(len(effects)) + bool(effects.round(6).any())]
    ]
