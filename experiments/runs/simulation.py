"""The Mesa model as users have it: stepped, read between steps, and asked for its results."""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from datetime import datetime
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

import mesa

from ...agents.modelling.solving.cache import Cache
from ...agents.modelling.solving.solver import solver_seconds
from ...agents.participants.participant import Participant
from ...market import Book
from ..errors import InputError
from ..results.of_runs import Results
from ..scenario import Scenario, Source, load_scenario
from ..scenario.own_code.importing import reachable
from .market_model import MarketModel, Progress
from .summary import summarise
from .tabulation import tabulate

_MONEY = ("value", "payment", "realised_value", "payoff")
_TOTALS = {
    "total_value": "value",
    "total_realised_value": "realised_value",
    "owner_revenue": "payment",
}


class Simulation(MarketModel):
    """A run that goes gate by gate. It takes a scenario and overrides as `run` does.

    Mesa's `steps` and `time` count the steps. The market's clock is `now`. A whole number as `rng`
    replaces the scenario's seed, which is how `mesa.batch_run` sets it.

    Between steps, `now` is the local time of the last step, and `auction` is its auction, or None
    after a settlement. `book.schedule()` gives a copy of the whole run's schedule. `participants`
    are the agents that bid, and Mesa's `agents` also has the organizer. Reading changes no result.

    `datacollector` has `total_value`, `total_realised_value` and `owner_revenue` so far, and each
    agent's `value`, `payment`, `realised_value` and `payoff`. The payoff counts only settled days.
    A step that fails or is interrupted ends the model, since its auction is left half done.
    """

    def __init__(
        self,
        scenario: Source | Scenario,
        overrides: Mapping[str, Any] | None = None,
        *,
        cache: Cache | None = None,
        rng: int | None = None,
    ) -> None:
        if rng is not None:
            if not isinstance(rng, Integral):
                raise InputError(f"rng: must be a whole number, the scenario's seed, not {rng!r}")
            overrides = {**(overrides or {}), "seed": int(rng)}
        scenario = load_scenario(scenario, overrides)
        self._code_folder = scenario.general.code_folder
        self._timing = {"total_seconds": 0.0, "solver_seconds": 0.0}
        with self.working():
            super().__init__(scenario, cache)
        # Mesa has put its own `step` around ours. From 3.5 on, that does nothing after an error.
        self._mesa_step, self._in_step = self.step, False
        self.step = self._step_if_able
        tables = self.log.collector.tables
        self.datacollector = self.log.collector = mesa.DataCollector(
            model_reporters={"now": "now", "auction": "auction"}
            | {name: partial(_total, figure) for name, figure in _TOTALS.items()},
            agent_reporters={"name": _name} | {name: partial(_so_far, name) for name in _MONEY},
            tables={name: list(columns) for name, columns in tables.items()},
        )

    @property
    def now(self) -> datetime:
        """The local time of the last step, or of the first before any is held."""
        return self.calendar.local(self.moment)

    @property
    def book(self) -> Book:
        return self.organizer.book

    def step(self) -> None:
        """Hold the next gate or settlement, and collect the data. After the last, do nothing."""
        if self.running:
            with self.working():
                self.hold_next()
            self.datacollector.collect(self)
            _align_for_batch_run(self.datacollector, self.steps)

    def run(self, progress: Progress | None = None) -> None:
        """Step to the end, as `run_model` does."""
        while self.running:
            self.step()
            if progress and self.auction is None:
                progress(self.days_ended, self.calendar.days)

    def _step_if_able(self) -> None:
        if self._in_step:
            raise RuntimeError("this simulation was stopped in a step; make a new one")
        if self.running:
            self._in_step = True
            self._mesa_step()
            self._in_step = False

    def results(self) -> Results:
        """What `run` would have returned."""
        if self.running:
            raise RuntimeError(
                f"the run has only come to {self.calendar.label(self.moment)}; "
                "call step() until running is false, or run_model()"
            )
        with self.working():
            summary = summarise(self)
        return tabulate(self, summary | {"timing": dict(self._timing)})

    @contextmanager
    def working(self) -> Iterator[None]:
        """The user's code can be imported, and the time counts as the run's."""
        started, in_solver, folder = time.perf_counter(), solver_seconds(), self._code_folder
        with reachable([Path(folder)]) if folder else nullcontext():
            yield
        self._timing["total_seconds"] += time.perf_counter() - started
        self._timing["solver_seconds"] += solver_seconds() - in_solver


def _align_for_batch_run(collector: mesa.DataCollector, steps: int) -> None:
    """Mesa 3.3's `batch_run` would show the last totals beside the agents' of the step before.

    It looks both up by the row's place, from 0. The data frames do not use these keys.
    """
    if not hasattr(collector, "_collection_steps"):  # which later releases go by
        records = collector._agent_records
        if steps in records and len(records) == steps:
            records[steps - 1] = records.pop(steps)


def _name(agent: mesa.Agent) -> str:
    return agent.name if isinstance(agent, Participant) else type(agent).__name__


def _so_far(figure: str, agent: mesa.Agent) -> float:
    """Without the warm-up, so that it ends at the summary's figure."""
    if not (isinstance(agent, Participant) and isinstance(model := agent.model, Simulation)):
        return math.nan
    settlement, first = agent.settlement, model.setup.period.warm_up_days
    if figure == "payoff":
        return settlement.payoff(first)
    return float(getattr(settlement.accounts, figure)[first:].sum())


def _total(figure: str, model: Simulation) -> float:
    return sum(_so_far(figure, agent) for agent in model.participants)
