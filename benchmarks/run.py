"""Speed and memory, as ratios within one run. See docs/performance.md."""

import argparse
import csv
import json
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from math import isclose
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from processes import (
    EARLIER,
    ROOT,
    Timed,
    command,
    earlier_source,
    peer_python,
    race,
    stackbid,
    timed,
)

PEERS = {"energypylinear": "1.4.1", "FLToptim": "0.27.1", "PyPSA": "1.4.0"}
STRATEGIES = "truthful,shade:0.9,shade:0.8,roth-erev,q-learning"
TWO_TRADERS = [f"--set=agents.{name}=null" for name in ("blunt", "vpp", "wind")]


class Bench(NamedTuple):
    cases: Path
    work: Path  # an empty folder
    pairs: int


def _against_earlier(bench: Bench, case: str) -> Iterator[str]:
    earlier, totals = earlier_source(bench.work / "source"), {}

    def once(path: Path | None) -> Timed:
        took, summary = stackbid(bench.work / "out", "run", bench.cases / case, path=path)
        first, inside = (
            next(iter(summary["auctions"].values())),
            summary["timing"]["solver_seconds"],
        )
        totals[EARLIER if path else "stackbid"] = (
            f"first auction {first['value']:,.0f}, total {summary['total_value']:,.0f}, "
            f"{inside / took.seconds:.0%} of the time inside SCIP"
        )
        return took

    yield from race(partial(once, None), partial(once, earlier), bench.pairs).lines(EARLIER)
    yield from (f"{name}: {text}" for name, text in totals.items())


def five_gates(bench: Bench) -> Iterator[str]:
    return _against_earlier(bench, "five-gates.yaml")


def trader_year(bench: Bench) -> Iterator[str]:
    return _against_earlier(bench, "trader-year.yaml")


def start_up(bench: Bench) -> Iterator[str]:
    earlier = earlier_source(bench.work)
    for line in (["--help"], ["--version"], ["init", "five-gates"]):
        both = partial(command, *line), partial(command, *line, path=earlier)
        yield from (f"{line[0]}: {text}" for text in race(*both, bench.pairs).lines(EARLIER))


def _against_peer(bench: Bench, case: str, peer: str, *options: str) -> Iterator[str]:
    out, script = bench.work / "out", ROOT / f"benchmarks/peers/in_{peer.lower()}.py"
    raced = race(
        lambda: stackbid(out, "run", bench.cases / case)[0],
        partial(timed, peer_python(peer, PEERS[peer]), script, out / "series.csv", *options),
        bench.pairs,
    )
    yield from raced.lines(peer)
    with (out / "bids.csv").open() as file:
        ours = {row["window_start"][:10]: float(row["value"]) for row in csv.DictReader(file)}
    theirs = json.loads(raced.theirs[0].output.splitlines()[-1])
    solved = {day: value for day, value in theirs.items() if value is not None}
    same = sum(
        isclose(ours.get(day, 0), x, rel_tol=1e-4, abs_tol=0.01) for day, x in solved.items()
    )
    yield f"of {len(theirs)} days, it refused {len(theirs) - len(solved)} and agreed on {same}"
    yield f"its total is {sum(solved.values()):,.0f}, and ours {sum(ours.values()):,.0f}"


def energypylinear(bench: Bench) -> Iterator[str]:
    return _against_peer(bench, "trader-year.yaml", "energypylinear")


def negative_day(bench: Bench) -> Iterator[str]:
    return _against_peer(bench, "negative-day.yaml", "energypylinear")


def fltoptim(bench: Bench) -> Iterator[str]:
    return _against_peer(bench, "trader-year.yaml", "FLToptim")


def pypsa(bench: Bench) -> Iterator[str]:
    return _against_peer(bench, "trader-year.yaml", "PyPSA", "whole")


def pypsa_daily(bench: Bench) -> Iterator[str]:
    return _against_peer(bench, "trader-year.yaml", "PyPSA", "daily")


def battery_year(bench: Bench) -> Iterator[str]:
    out, year = bench.work / "out", ("--set=start=2024-01-01", "--set=days=366")
    raced = race(
        lambda: stackbid(out, "run", bench.cases / "trader-year.yaml")[0],
        lambda: stackbid(out, "run", bench.cases / "german-week.yaml", *year)[0],
        bench.pairs,
    )
    yield from raced.lines("the battery")
    yield f"the battery took {max(took.megabytes for took in raced.theirs):.0f} MB"


def fit(bench: Bench) -> Iterator[str]:
    year = ("run", bench.cases / "forecast-year.yaml", "--set=series.spot_price.published=11h")
    fitted = "--set=agents.trader.forecasts.spot_price.fit=56d"
    yield from race(
        lambda: stackbid(bench.work / "out", *year)[0],
        lambda: stackbid(bench.work / "out", *year, fitted)[0],
        bench.pairs,
    ).lines("with fit")


def risk(bench: Bench) -> Iterator[str]:
    year = ("run", bench.cases / "forecast-year.yaml", "--set=series.spot_price.published=11h")
    averse = (
        "--set=agents.trader.forecasts.spot_price={fit: 56d, scenarios: 20}",
        "--set=agents.trader.risk={tail: 0.2, weight: 0.5}",
    )
    yield from race(
        lambda: stackbid(bench.work / "out", *year)[0],
        lambda: stackbid(bench.work / "out", *year, *averse)[0],
        bench.pairs,
    ).lines("with 20 scenarios and risk")


def scaling(bench: Bench) -> Iterator[str]:
    """A day's run is taken off both, since start-up would flatter the ratio.

    The short run is timed before the long one and after it.
    """
    day, before, year, after = (
        stackbid(bench.work / "out", "run", "five-gates", f"--set=days={days}")[0]
        for days in (1, 38, 371, 38)
    )
    yield f"1 day: {day}, {day.megabytes:.0f} MB"
    yield f"38 days: {before}; and again: {after}"
    yield f"371 days: {year}, {year.megabytes:.0f} MB"
    short = (before.cpu_seconds + after.cpu_seconds) / 2 - day.cpu_seconds
    yield f"370 days take {(year.cpu_seconds - day.cpu_seconds) / short:.1f} times the CPU of 37"


def workers(bench: Bench) -> Iterator[str]:
    sweep = ("sweep", "rival-bidders", "--vary=storage.energy_mwh=600,900,1200,1500", "--seeds=4")
    one, two = (stackbid(bench.work / f"{n}", *sweep, f"--jobs={n}")[0].seconds for n in (1, 2))
    same = (bench.work / "1/runs.csv").read_bytes() == (bench.work / "2/runs.csv").read_bytes()
    yield f"1 worker {one:.1f} s, 2 workers {two:.1f} s, {one / two:.2f} times as fast"
    yield f"runs.csv is {'identical' if same else 'DIFFERENT'}"


def tournament(bench: Bench) -> Iterator[str]:
    out = bench.work / "out"
    study = ("tournament", "rival-bidders", *TWO_TRADERS, f"--strategies={STRATEGIES}", "--seeds=1")
    yield from race(
        lambda: stackbid(out, "run", "rival-bidders", *TWO_TRADERS)[0],
        lambda: stackbid(out, *study, "--jobs=1")[0],
        bench.pairs,
    ).lines("its tournament")


def periods(bench: Bench) -> Iterator[str]:
    """A worker's CPU time counts with the command's, which waits for it."""
    out, case = bench.work / "out", bench.cases / "trader-year.yaml"
    study = ("sweep", case, "--set=days=28", "--periods=13", "--jobs=1")
    yield from race(
        lambda: stackbid(out, "run", case, "--set=days=364")[0],
        lambda: stackbid(out, *study)[0],
        bench.pairs,
    ).lines("its 13 periods")


def _against_sweep(bench: Bench, game: str) -> Iterator[str]:
    out, study = bench.work / "out", (bench.cases / "textbook" / game, "--seeds=4", "--jobs=1")
    yield from race(
        lambda: stackbid(out, "sweep", *study)[0],
        lambda: stackbid(out, "equilibrium", *study)[0],
        bench.pairs,
    ).lines("its equilibrium")


def one_sale(bench: Bench) -> Iterator[str]:
    return _against_sweep(bench, "one-sale.yaml")


def two_sales(bench: Bench) -> Iterator[str]:
    return _against_sweep(bench, "two-sales.yaml")


def _episode(env: Any, share: float, seed: int | None = None) -> float:
    """Its CPU seconds."""
    started = time.process_time()
    env.reset(seed=seed)
    while not env.step(share)[2]:
        pass
    return time.process_time() - started


def episodes(bench: Bench) -> Iterator[str]:
    from stackbid.experiments import gym_environment

    env = gym_environment("rival-bidders", "blunt")
    _episode(gym_environment("rival-bidders", "blunt", {"days": 1}), 1.0)  # loads the solver
    first, same, other = (_episode(env, share, seed=2) for share in (0.8, 0.8, 0.4))
    yield f"first {first:.2f} s of CPU, repeated {same:.2f} s, with other actions {other:.2f} s"
    yield f"{first / same:.1f} and {first / other:.1f} times as fast"


def episode_memory(bench: Bench) -> Iterator[str]:
    """Fresh seeds fill the store of valuations, so it is made small enough to fill early."""
    from stackbid.experiments import gym_environment

    keys = {"days": 1} | {f"agents.{name}": None for name in ("blunt", "vpp", "wind")}
    ways = {"20 seeds": {"seeds": range(20)}, "fresh seeds, 1 MB kept": {"cache_mb": 1}}
    for name, options in ways.items():
        env, sizes = gym_environment("rival-bidders", "average", keys, **options), []
        for count in range(1, 1001):
            _episode(env, 0.8)
            if count == 1 or not count % 250:
                sizes.append(f"{psutil.Process().memory_info().rss / 1e6:.1f} MB after {count}")
        yield f"{name}: {', '.join(sizes)}"


def first_run(bench: Bench) -> Iterator[str]:
    for name in ("three-auctions", "five-gates"):
        yield f"{name} with its report: {command('run', name, '--out', bench.work / name)}"


def reading(bench: Bench) -> Iterator[str]:
    yield from timed(
        sys.executable, ROOT / "benchmarks/long_files.py", bench.work
    ).output.splitlines()


ON_REAL_DATA = (
    five_gates,
    trader_year,
    energypylinear,
    negative_day,
    fltoptim,
    pypsa,
    pypsa_daily,
    battery_year,
    fit,
    risk,
    periods,
    one_sale,
    two_sales,
)
ALL = {
    f.__name__.replace("_", "-"): f
    for f in (
        start_up,
        first_run,
        *ON_REAL_DATA,
        tournament,
        workers,
        scaling,
        episodes,
        episode_memory,
        reading,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(ALL)}")
    parser.add_argument("--cases", type=Path, default=ROOT.parent / "shared/cases")
    parser.add_argument("--pairs", type=int, default=3, help="how often to time each comparison")
    arguments = parser.parse_args()
    if arguments.pairs < 1:
        parser.error("--pairs must be at least 1")
    for name in arguments.names or ALL:
        if name not in ALL:
            parser.error(f"no benchmark is called {name}")
        print(name, flush=True)
        if ALL[name] in ON_REAL_DATA and not arguments.cases.is_dir():
            print(f"  skipped: needs the cases on real data, and {arguments.cases} does not exist")
            continue
        with tempfile.TemporaryDirectory() as work:
            bench = Bench(arguments.cases.resolve(), Path(work).resolve(), arguments.pairs)
            for line in ALL[name](bench):
                print(f"  {line}", flush=True)
