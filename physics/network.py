"""DC power flow on any connected network."""

from collections.abc import Sequence

import numpy as np
from pydantic import ConfigDict, Field

from .arrays import Floats
from .settings import Name, Settings


class Line(Settings):
    """A line whose flow counts as positive from `from` to `to`."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    from_node: Name = Field(alias="from", description="One end.")
    to_node: Name = Field(alias="to", description="The other end.")
    capacity_mw: float = Field(gt=0, description="Largest flow in either direction.")
    reactance: float = Field(default=1.0, gt=0, description="In any unit that all lines share.")


def nodes_of(lines: Sequence[Line]) -> list[str]:
    """The nodes, in the order that the lines first name them."""
    return list(dict.fromkeys(end for line in lines for end in (line.from_node, line.to_node)))


def cut_off_nodes(lines: Sequence[Line]) -> list[str]:
    """The nodes that no path joins to the first."""
    nodes = nodes_of(lines)
    reached = set(nodes[:1])
    for _ in nodes:
        for line in lines:
            ends = {line.from_node, line.to_node}
            if reached & ends:
                reached |= ends
    return [node for node in nodes if node not in reached]


def ptdf(lines: Sequence[Line], nodes: Sequence[str], slack: str) -> Floats:
    """The flow on each line (row) per MW put in at a node (column) and taken out at `slack`.

    These are the power transfer distribution factors. With A for the incidence of lines on nodes, X
    for the diagonal matrix of reactances, and the slack's column left out,

        flows = X⁻¹·A·angles,   injections = Aᵀ·flows,   so   factors = X⁻¹·A·(Aᵀ·X⁻¹·A)⁻¹.
    """
    incidence = np.zeros((len(lines), len(nodes)))
    for i, line in enumerate(lines):
        incidence[i] = [(node == line.from_node) - (node == line.to_node) for node in nodes]
    flow_per_angle = incidence / np.array([[line.reactance] for line in lines])
    free = [i for i, node in enumerate(nodes) if node != slack]
    susceptance = (incidence.T @ flow_per_angle)[np.ix_(free, free)]
    factors = np.zeros_like(incidence)
    factors[:, free] = flow_per_angle[:, free] @ np.linalg.inv(susceptance)
    return factors
