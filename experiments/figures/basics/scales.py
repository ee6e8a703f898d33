"""Axes of power, energy and money, and the numbers written beside them."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from ....physics.wording import alike
from .style import literal, plain_number
from .words import Words, is_money

_MOST_IN_KILOWATTS = 10  # MW; a small unit may serve a large grid


class Scale(NamedTuple):
    """What numbers are divided by before they are shown, and the unit that gives."""

    size: float = 1.0
    unit: str = ""

    def texts(self, values: ArrayLike) -> list[str]:
        return [text.replace("-", "−") for text in alike(np.ravel(values) / self.size)]

    def label(self, quantity: str, space: str = " ") -> str:
        return f"{quantity}{space}({self.unit})" if self.unit else quantity


def money_scale(values: ArrayLike, words: Words) -> Scale:
    """In thousands or millions where they are that large."""
    largest = np.abs(np.nan_to_num(np.asarray(values, float))).max(initial=0)
    sizes = ((1e6, "million "), (1e3, "thousand "))
    size, word = next((pair for pair in sizes if largest >= 3 * pair[0]), (1.0, ""))
    return Scale(size, f"{word}{words.currency}")


def scale_for(figure: str, values: ArrayLike, words: Words) -> Scale:
    """For one of a study's metrics, which may be money or not."""
    return money_scale(values, words) if is_money(figure) else Scale()


def power_scale(words: Words, unit: str = "MW", largest: float = 0.0) -> Scale:
    """Or of energy, with the unit MWh."""
    small = words.in_kilowatts and largest < _MOST_IN_KILOWATTS
    return Scale(1e-3, unit.replace("M", "k")) if small else Scale(1.0, unit)


def quantity(axis: Axis, label: str, scale: Scale | None = None, whole: bool = False) -> None:
    """Only the ticks are scaled, so what a user adds to the panel is in the tables' units."""
    scale = scale or Scale()
    is_long = axis is axis.axes.yaxis and len(scale.label(label)) > 12
    axis.set_label_text(literal(scale.label(label, "\n" if is_long else " ")))
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10], integer=whole, min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(lambda x, _: plain_number(round(x / scale.size, 10))))


def money(axis: Axis, label: str, words: Words) -> None:
    """Label an axis once its data are drawn."""
    quantity(axis, label, money_scale(axis.get_view_interval(), words))


def power(ax: Axes, words: Words, label: str = "Power", unit: str = "MW") -> None:
    """Label a panel once its data are drawn."""
    quantity(ax.yaxis, label, power_scale(words, unit, max(map(abs, ax.get_ylim()))))


def same_scale(axes: list[Axes]) -> None:
    """Panels that a reader will compare get one vertical scale."""
    limits = [limit for ax in axes for limit in ax.get_ylim()]
    for ax in axes:
        ax.set_ylim(min(limits), max(limits))
