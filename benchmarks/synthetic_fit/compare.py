"""Real against generated statistics: `python -m benchmarks.synthetic_fit.compare`."""

from datetime import UTC, datetime

from stackbid.experiments.synthetic.fitted import fitted
from stackbid.experiments.synthetic.kinds import synthesize
from stackbid.physics.arrays import Floats

from .fit import ZONE, summarise


def decade(name: str, minutes: int) -> Floats:
    """Ten years of a kind, or of an imbalance price's premium over the spot price."""
    if name.endswith("_premium"):
        return decade(name.replace("premium", "price"), minutes) - decade("spot_price", minutes)
    if minutes > 60:
        # The blocks of the wall clock are even steps only where the clock never changes.
        return _drawn(name, 60, "UTC")[:: minutes // 60]
    return _drawn(name, minutes, ZONE)


def _drawn(name: str, minutes: int, timezone: str) -> Floats:
    return synthesize(
        name,
        start=datetime(2023, 1, 1, tzinfo=UTC),
        intervals=3650 * 24 * 60 // minutes,
        minutes=minutes,
        timezone=timezone,
        seed=0,
    )


def table() -> str:
    """A Markdown table whose cells read real / generated."""
    rows = [
        "| series | step | mean | standard deviation | correlation, next step | next day "
        "| daily spread |",
        "|---|---|---|---|---|---|---|",
    ]
    for name, real in fitted().observed.items():
        made = summarise(decade(name, real.minutes), real.minutes)
        digits = 2 if real.deviation < 1 else 1
        rows.append(
            f"| `{name}` | {real.minutes} min "
            f"| {real.mean:.{digits}f} / {made.mean:.{digits}f} "
            f"| {real.deviation:.{digits}f} / {made.deviation:.{digits}f} "
            f"| {real.step_correlation:.3f} / {made.step_correlation:.3f} "
            f"| {real.day_correlation:.2f} / {made.day_correlation:.2f} "
            f"| {real.daily_spread:.{digits}f} / {made.daily_spread:.{digits}f} |"
        )
    return "\n".join(rows)


if __name__ == "__main__":
    print(table())
