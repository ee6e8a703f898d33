"""Speed and memory, as ratios within one run. See docs/performance.md."""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil
from processes import ROOT, peer_python, stackbid, timed, untuned_source

STRATEGIES = "truthful,shade:0.9,shade:0.8,roth-erev,q-learning"
TWO_TRADERS = [f"--set=agents.{name}=null" for name in ("blunt", "vpp", "wind")]


def _against_peer(case: Path, out: Path) -> Iterator[str]:
    ours, summary = stackbid(out, "run", case)
    theirs = timed(peer_python(), ROOT / "benchmarks/peer.py", out / "series.csv")
    yield f"stackbid {ours.seconds:.1f} s, value {summary['total_value']:,.1f}"
    yield f"energypylinear {theirs.seconds:.1f} s, value {float(theirs.output.split()[-1]):,.1f}"
    yield f"{theirs.seconds / ours.seconds:.1f} times as fast"


def trader_year(cases: Path, work: Path) -> Iterator[str]:
    return _against_peer(cases / "trader-year.yaml", work / "out")


def negative_day(cases: Path, work: Path) -> Iterator[str]:
    return _against_peer(cases / "negative-day.yaml", work / "out")


def battery_year(cases: Path, work: Path) -> Iterator[str]:
    plain = stackbid(work / "trader", "run", cases / "trader-year.yaml")[0].seconds
    year = ("--set=start=2024-01-01", "--set=days=366")
    took, summary = stackbid(work / "battery", "run", cases / "german-week.yaml", *year)
    yield f"trader-year {plain:.1f} s, optimiser {took.seconds:.1f} s in {took.megabytes:.0f} MB"
    yield f"{took.seconds / plain:.1f} times the time, value {summary['total_value']:,.0f}"


def five_gates(cases: Path, work: Path) -> Iterator[str]:
    seconds = []
    for name, path in (("untuned", untuned_source(work / "source")), ("tuned", None)):
        took, summary = stackbid(work / name, "run", cases / "five-gates.yaml", path=path)
        inside, first = summary["timing"]["solver_seconds"], summary["auctions"]["week-ahead"]
        yield (
            f"{name} {took.seconds:.0f} s: {inside:.0f} s inside SCIP, "
            f"{took.seconds - inside:.0f} s outside; first auction {first['value']:,.0f}, "
            f"total {summary['total_value']:,.0f}"
        )
        seconds.append(took.seconds)
    yield f"{seconds[1] / seconds[0]:.2f} of the time"


def scaling(cases: Path, work: Path) -> Iterator[str]:
    """The simulation's own time, since start-up would flatter the ratio."""
    for name, days, keys in (("rival-bidders", 365, TWO_TRADERS), ("five-gates", 7, [])):
        short, long = (
            stackbid(work / f"{name}{n}", "run", name, f"--set=days={n}", *keys)[1]["timing"]
            for n in (days, 10 * days)
        )
        seconds = short["total_seconds"], long["total_seconds"]
        yield (
            f"{name}: {days} days {seconds[0]:.1f} s, {10 * days} days {seconds[1]:.1f} s, "
            f"{seconds[1] / seconds[0]:.1f} times"
        )


def memory(cases: Path, work: Path) -> Iterator[str]:
    day, year = (
        stackbid(work / f"{n}", "run", "five-gates", f"--set=days={n}")[0] for n in (1, 365)
    )
    yield f"a day {day.megabytes:.0f} MB, a year {year.megabytes:.0f} MB in {year.seconds:.0f} s"


def workers(cases: Path, work: Path) -> Iterator[str]:
    sweep = ("sweep", "rival-bidders", "--vary=storage.energy_mwh=600,900,1200,1500", "--seeds=4")
    one, two = (stackbid(work / f"{n}", *sweep, f"--jobs={n}")[0].seconds for n in (1, 2))
    same = (work / "1/runs.csv").read_bytes() == (work / "2/runs.csv").read_bytes()
    yield f"1 worker {one:.1f} s, 2 workers {two:.1f} s, {one / two:.2f} times as fast"
    yield f"runs.csv is {'identical' if same else 'DIFFERENT'}"


def tournament(cases: Path, work: Path) -> Iterator[str]:
    cold = stackbid(work / "run", "run", "rival-bidders", *TWO_TRADERS)[0].seconds
    study = ("tournament", "rival-bidders", *TWO_TRADERS, f"--strategies={STRATEGIES}", "--seeds=1")
    played, summary = stackbid(work / "tournament", *study, "--jobs=1")
    yield f"one run {cold:.1f} s, {summary['runs']} pairs {played.seconds:.1f} s on one worker"
    yield f"{played.seconds / cold:.1f} times"


def _episode(env: Any, share: float, seed: int | None = None) -> float:
    """Its CPU seconds."""
    started = time.process_time()
    env.reset(seed=seed)
    while not env.step(share)[2]:
        pass
    return time.process_time() - started


def episodes(cases: Path, work: Path) -> Iterator[str]:
    from stackbid.experiments import gym_environment

    env = gym_environment("rival-bidders", "blunt")
    _episode(gym_environment("rival-bidders", "blunt", {"days": 1}), 1.0)  # loads the solver
    first, same, other = (_episode(env, share, seed=2) for share in (0.8, 0.8, 0.4))
    yield f"first {first:.2f} s of CPU, repeated {same:.2f} s, with other actions {other:.2f} s"
    yield f"{first / same:.1f} and {first / other:.1f} times as fast"


def episode_memory(cases: Path, work: Path) -> Iterator[str]:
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


def first_run(cases: Path, work: Path) -> Iterator[str]:
    script = "from stackbid.experiments.cli import main; main()"
    for name in ("three-auctions", "five-gates"):
        took = timed(sys.executable, "-c", script, "run", name, "--out", work / name)
        yield f"{name} with its report: {took.seconds:.1f} s"


def reading(cases: Path, work: Path) -> Iterator[str]:
    yield from timed(sys.executable, ROOT / "benchmarks/long_files.py", work).output.splitlines()


ON_REAL_DATA = (trader_year, negative_day, battery_year, five_gates)
ALL = {
    f.__name__.replace("_", "-"): f
    for f in (
        first_run,
        *ON_REAL_DATA,
        tournament,
        workers,
        scaling,
        memory,
        episodes,
        episode_memory,
        reading,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(ALL)}")
    parser.add_argument("--cases", type=Path, default=ROOT.parent / "shared/cases")
    arguments = parser.parse_args()
    for name in arguments.names or ALL:
        if name not in ALL:
            parser.error(f"no benchmark is called {name}")
        print(name, flush=True)
        if ALL[name] in ON_REAL_DATA and not arguments.cases.is_dir():
            print(f"  skipped: needs the cases on real data, and {arguments.cases} does not exist")
            continue
        with tempfile.TemporaryDirectory() as work:
            for line in ALL[name](arguments.cases.resolve(), Path(work).resolve()):
                print(f"  {line}", flush=True)
