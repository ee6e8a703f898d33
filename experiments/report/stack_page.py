"""What a value stack's report says."""

from functools import partial

import numpy as np

from .. import figures
from ..results.of_studies import StackResults
from .page import Page, Plate, Table, cell, totals_of

_COLUMNS = {"alone": "alone (CU)", "in_chain": "in the chain (CU)", "shapley": "Shapley share (CU)"}
_INTERVAL = {"shapley_low": "95% from", "shapley_high": "to"}
_JOINT = {
    "joint": "in the joint optimum (CU)",
    "joint_net_energy_mwh": "its net energy there (MWh bought)",
}


def describe_stack(results: StackResults, page: Page) -> None:
    summary, stack = results.summary, results.stack
    page.headline, page.answer = totals_of(summary), _answer(results)
    differs = not np.allclose(
        stack[list(_COLUMNS)], stack[[f"realised_{c}" for c in _COLUMNS]], 1e-3, equal_nan=True
    )
    for prefix, word in {"": "Expected", "realised_": "Realised"}.items():
        names = {prefix + c: label for c, label in (_COLUMNS | _INTERVAL).items()}
        names |= {"payment": "paid (CU)"} if prefix else _JOINT
        table = stack[["agent", *(c for c in names if c in stack)]].rename(columns=names)
        note = "On the actual series." if prefix else "As the winners saw it at their gates."
        page.tables.append(Table(f"{word} value", table, note, "stack.csv"))
        if differs or not prefix:
            page.plates += _plates(results, bool(prefix))


def _answer(results: StackResults) -> str:
    alone, summary = results.stack.set_index("agent")["alone"], results.summary
    if summary["total_value"] is None or alone.isna().any():
        return ""
    answer = (
        f"The chain's expected value is {cell(summary['total_value'])} CU. "
        f"The best single use is that of {alone.idxmax()}, at {cell(float(alone.max()))} CU."
    )
    if (joint := summary["joint"]) and joint["value"] is not None:
        answer += f" One owner of all the uses would make {cell(joint['value'])} CU"
        answer += "." if joint["bound"] is None else f", and at most {cell(joint['bound'])} CU."
        if joint.get("passed_mwh"):
            answer += " It gains by passing energy between agents: see each one's net energy."
    return answer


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
    return [
        Plate(
            draw.__name__.replace("_", "-") + "-realised" * realised,
            title + ", realised" * realised,
            caption,
            partial(draw, results, realised=realised),
        )
        for draw, title, caption in drawn[: 3 if len(results.interactions) else 1]
    ]
