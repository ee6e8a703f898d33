"""Fit the generator's statistics: `python -m benchmarks.synthetic_fit.fit DATA`."""

import argparse
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from scipy.stats import norm, rankdata

from stackbid.experiments.synthetic.fitted import (
    DUAL,
    FILE,
    SCORES,
    STATES,
    Fitted,
    Imbalance,
    Numbers,
    Process,
    Quarters,
    Summary,
    Swings,
)
from stackbid.experiments.synthetic.german_prices import hours_of, quarters_of, ramps, within_hours
from stackbid.experiments.synthetic.noise import Memory
from stackbid.experiments.synthetic.span import DAY_MINUTES, EPOCH, MINUTE, STEADY, Span
from stackbid.physics.arrays import Floats
from stackbid.physics.wind import power_curve

# Belgium, Germany, the Netherlands and Spain all keep this clock.
ZONE = "Europe/Brussels"

_COLUMNS = {
    "wind": ("be-2023/wind.csv", "wind_measured_mw"),
    "load": ("be-2023/load.csv", "load_actual_mw"),
    "spot_price": ("be-2023/day_ahead.csv", "day_ahead_price_eur_per_mwh"),
    "regulation": ("be-2023/imbalance.csv", "net_regulation_volume_mw"),
    "up_price": ("be-2023/imbalance.csv", "up_price_mip_eur_per_mwh"),
    "down_price": ("be-2023/imbalance.csv", "down_price_mdp_eur_per_mwh"),
    "reserve_price": ("es-2015/market.csv", "secondary_band_price_eur_per_mw"),
    "dutch_spot_price": ("nl-2018/day_ahead.csv", "day_ahead_price_eur_per_mwh"),
    "state": ("nl-2018/imbalance.csv", "regulation_state"),
    "long_price": ("nl-2018/imbalance.csv", "imbalance_price_long_eur_per_mwh"),
    "short_price": ("nl-2018/imbalance.csv", "imbalance_price_short_eur_per_mwh"),
    "hour_price": ("de-2024/day_ahead.csv", "hourly_auction_eur_per_mwh"),
    "quarter_price": ("de-2024/day_ahead.csv", "quarter_auction_eur_per_mwh"),
    "fcr_price": ("de-2024/reserve.csv", "fcr_eur_per_mw_h"),
    "afrr_up_price": ("de-2024/reserve.csv", "afrr_up_eur_per_mw_h"),
    "afrr_down_price": ("de-2024/reserve.csv", "afrr_down_eur_per_mw_h"),
}

# The German products' lengths in minutes. They are fitted on the wall clock, with seasons.
_PRODUCTS = {
    "hour_price": 60,
    "quarter_price": 15,
    "fcr_price": 240,
    "afrr_up_price": 240,
    "afrr_down_price": 240,
}

# Each process, after those that drive it.
_DRIVERS = {
    "wind_speed": (),
    "load": (),
    "spot_price": ("wind_speed", "load"),
    "regulation": ("spot_price",),
    "up_price": ("spot_price", "regulation"),
    "down_price": ("spot_price", "regulation"),
    "reserve_price": (),
}
_GERMAN_DRIVERS = {
    "hour_price": (),
    "gap": (),
    "sawtooth": (),
    "deviation_size": (),
    "afrr_up_price": ("hour_price",),
    "afrr_down_price": ("hour_price", "afrr_up_price"),
    "fcr_price": ("afrr_up_price", "afrr_down_price"),
}

# By the step in minutes: the last few steps, and those around the same time on earlier days.
_LAGS = {
    DAY_MINUTES: (1, 2, 7),
    240: (1, 2, 5, 6, 7, 12, 13, 42, 43),
    60: (1, 2, 3, 23, 24, 25, 48, 49),
    15: (1, 2, 3, 4, 5, 8, 9, 95, 96, 97),
}

_SUMMARISED = (
    *("spot_price", "load", "regulation", "up_price", "down_price", "wind", "reserve_price"),
    *("long_premium", "short_premium"),
    *_PRODUCTS,
)


def read(folder: Path) -> dict[str, pd.Series]:
    """The real series by name, with those that are derived from them."""
    series = {name: _read(folder / file, column) for name, (file, column) in _COLUMNS.items()}
    series["wind"] = series["wind"].clip(lower=0) / series["wind"].max()
    speeds = np.linspace(3, 12, 901)
    series["wind_speed"] = pd.Series(
        np.interp(series["wind"], power_curve(speeds), speeds), series["wind"].index
    )
    spot = _aligned(series["dutch_spot_price"], series["state"])
    for side in ("long", "short"):
        series[f"{side}_premium"] = series[f"{side}_price"] - spot
    for name, minutes in _PRODUCTS.items():
        series[name] = _on_the_wall_clock(series[name], minutes)
    return series


def fit(series: Mapping[str, pd.Series]) -> Fitted:
    processes: dict[str, Process] = {}
    anomalies: dict[str, pd.Series] = {}
    quarters, parts = _quarter_parts(series["hour_price"], series["quarter_price"])
    series = {**series, **parts}
    for name, drivers in (_DRIVERS | _GERMAN_DRIVERS).items():
        processes[name], anomalies[name] = _process(
            series[name],
            {driver: anomalies[driver] for driver in drivers},
            german=name in _GERMAN_DRIVERS,
        )
    statistics = Fitted(
        processes=processes,
        imbalance=_imbalance(series),
        quarters=quarters,
        swings=Swings(hours=1, quarters=1),
        observed={
            name: summarise(series[name].to_numpy(), _minutes(series[name])) for name in _SUMMARISED
        },
    )
    return _with_real_spreads(statistics)


def summarise(values: Floats, minutes: int) -> Summary:
    per_day = DAY_MINUTES // minutes
    step, day = (np.corrcoef(values[lag:], values[:-lag])[0, 1] for lag in (1, per_day))
    days = values[: len(values) // per_day * per_day].reshape(-1, per_day)
    return Summary(
        minutes=minutes,
        mean=round(float(values.mean()), 3),
        deviation=round(float(values.std()), 3),
        step_correlation=round(float(step), 3),
        day_correlation=round(float(day), 3),
        daily_spread=round(float(np.ptp(days, axis=1).mean()), 3),
    )


def _read(file: Path, column: str) -> pd.Series:
    table = pd.read_csv(file)
    for name in ("timestamp", column):
        if name not in table or table[name].isna().any():
            raise ValueError(f"{file} needs a column {name} without gaps")
    times = pd.DatetimeIndex(pd.to_datetime(table["timestamp"], utc=True))
    steps = set((times[1:] - times[:-1]) / pd.Timedelta(minutes=1))
    if len(steps) != 1 or not steps <= {15, 60}:
        raise ValueError(f"{file} needs even steps of 15 or 60 minutes")
    return pd.Series(table[column].to_numpy(dtype=float), times)


def _on_the_wall_clock(series: pd.Series, minutes: int) -> pd.Series:
    """Means by the local time, which the index gives as if it were UTC."""
    clock = series.tz_convert(ZONE).tz_localize(None).tz_localize("UTC")
    return clock.resample(f"{minutes}min").mean().ffill()


def _quarter_parts(
    hourly: pd.Series, quarterly: pd.Series
) -> tuple[Quarters, dict[str, pd.Series]]:
    """How the quarters follow the hours' prices, and the series that this leaves over."""
    if len(quarterly) != 4 * len(hourly) or len(hourly) % 24:
        raise ValueError("the German day-ahead prices need whole days of quarters")
    means, within = quarterly.resample("60min").mean(), within_hours(quarterly.to_numpy())
    slope = ramps(np.pad(hourly.to_numpy(), 1, mode="edge"))
    # What the slope does every day is the sawtooth's own shape, and must not count for its weight.
    unusual = (slope.reshape(-1, 96) - slope.reshape(-1, 96).mean(axis=0)).ravel()
    share, base = _rounded(np.polyfit(hourly, means, 1), 3)
    ramp = round(float(within @ unusual / (unusual @ unusual)), 3)
    gap, sawtooth = means - base - share * hourly, pd.Series(within - ramp * slope, quarterly.index)
    # The wild quarters come on a few days. Spread over all days, they would pay a battery far more.
    size = (sawtooth + _aligned(gap, sawtooth)).abs().resample(f"{DAY_MINUTES}min").mean()
    return Quarters(base=base, share=share, ramp=ramp), {
        "gap": gap / _aligned(size, gap),
        "sawtooth": sawtooth / _aligned(size, sawtooth),
        "deviation_size": size,
    }


def _with_real_spreads(statistics: Fitted) -> Fitted:
    """With the swings at which forty years of German prices have the real mean daily spread."""
    days = Span(0, 40 * 365 * 96, 15, STEADY)
    for swing, name, prices in (
        ("hours", "hour_price", hours_of),
        ("quarters", "quarter_price", quarters_of),
    ):
        drawn = summarise(prices(days, 0, statistics), 15).daily_spread
        share = round(statistics.observed[name].daily_spread / drawn, 3)
        swings = statistics.swings.model_copy(update={swing: share})
        statistics = statistics.model_copy(update={"swings": swings})
    return statistics


def _minutes(series: pd.Series) -> int:
    return (series.index[1] - series.index[0]) // pd.Timedelta(minutes=1)


def _aligned(series: pd.Series, to: pd.Series) -> Floats:
    means = series.resample(f"{_minutes(to)}min").mean()
    return means.reindex(to.index).ffill().to_numpy()


def _process(
    series: pd.Series, drivers: Mapping[str, pd.Series], *, german: bool
) -> tuple[Process, pd.Series]:
    """The fitted process, and the anomalies through which it drives others."""
    minutes, start = _minutes(series), (series.index[0] - EPOCH) // MINUTE
    span = Span(start, len(series), minutes, STEADY if german else ZoneInfo(ZONE))
    slot_minutes = minutes if german else 60
    slots = span.slots_of(slot_minutes)
    scores = _scores(series.to_numpy())
    terms = np.vstack([np.ones(span.count), *(span.season if german else ())]).T
    usual = np.array(
        [np.linalg.lstsq(terms[slots == s], scores[slots == s])[0] for s in range(slots.max() + 1)]
    )
    anomaly = scores - (terms * usual[slots]).sum(axis=1)
    causes = np.reshape([_aligned(d, series) for d in drivers.values()], (-1, len(series))).T
    weights = np.linalg.lstsq(causes, anomaly)[0]
    noise = anomaly - causes @ weights
    spread = np.sqrt(np.bincount(slots, noise**2) / np.bincount(slots))
    # The memory is the whole anomaly's. What the drivers leave over is rougher, as it holds their
    # own roughness with the sign reversed, and fresh noise would add to that and not cancel it.
    whole = anomaly / np.sqrt(np.bincount(slots, anomaly**2) / np.bincount(slots))[slots]
    process = Process(
        minutes=minutes,
        slot_minutes=slot_minutes,
        shape=_rounded(usual[:, 0], 2),
        seasons=tuple(_rounded(wave, 2) for wave in usual.T[1:]),
        spread=_rounded(spread, 2),
        drivers=dict(zip(drivers, _rounded(weights, 3), strict=True)),
        memory=_memory(whole, _LAGS[minutes]),
        quantiles=_quantiles(series.to_numpy()),
    )
    return process, pd.Series(anomaly, series.index)


def _imbalance(series: Mapping[str, pd.Series]) -> Imbalance:
    states = np.searchsorted(STATES, series["state"])
    moves = np.zeros((len(STATES), len(STATES)))
    np.add.at(moves, (states[:-1], states[1:]), 1)
    long, short = series["long_premium"].to_numpy(), series["short_premium"].to_numpy()
    by_state = [states == state for state in range(len(STATES))]
    scores = np.empty(len(states))
    for here in by_state:
        scores[here] = _scores(short[here])
    dual = by_state[DUAL]
    return Imbalance(
        transitions=tuple(_rounded(row / row.sum(), 4) for row in moves),
        memory=_memory(scores, _LAGS[15]),
        dual_correlation=round(float(np.corrcoef(_scores(long[dual]), scores[dual])[0, 1]), 3),
        long_premiums=tuple(_quantiles(long[here]) for here in by_state),
        short_premiums=tuple(_quantiles(short[here]) for here in by_state),
    )


def _scores(values: Floats) -> Floats:
    """The standard normal values that have the same ranks."""
    return np.asarray(norm.ppf((rankdata(values) - 0.5) / len(values)))


def _quantiles(values: Floats) -> Numbers:
    return _rounded(np.quantile(values, norm.cdf(SCORES)), 2)


def _memory(noise: Floats, lags: Sequence[int]) -> Memory:
    """An autoregression on the given lags, by least squares."""
    longest = max(lags)
    past = np.column_stack([noise[longest - lag : -lag] for lag in lags])
    coefficients = np.linalg.lstsq(past, noise[longest:])[0]
    return tuple(zip(lags, _rounded(coefficients, 5), strict=True))


def _rounded(values: np.ndarray, digits: int) -> Numbers:
    return tuple(round(float(value), digits) for value in values)


def _as_json(statistics: Fitted) -> str:
    """Indented, but with each list of numbers on one line."""
    text = json.dumps(statistics.model_dump(), indent=2)
    return re.sub(r'\[[^":]*\]', lambda found: _compact(found[0]), text) + "\n"


def _compact(text: str) -> str:
    return json.dumps(json.loads(text))


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Fit the synthetic series to real data.")
    parser.add_argument(
        "data", type=Path, help="the folder with be-2023, de-2024, es-2015 and nl-2018"
    )
    parser.add_argument("--out", type=Path, default=FILE, help="default: the package's own file")
    options = parser.parse_args(arguments)
    try:
        options.out.write_text(_as_json(fit(read(options.data))), encoding="utf-8")
    except (OSError, ValueError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
