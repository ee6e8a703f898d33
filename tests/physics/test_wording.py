import math

import pytest

from stackbid.physics.wording import alike, amount, number_of


@pytest.mark.parametrize(
    ("value", "text"),
    [
        *((0.701493, "0.701"), (2339.68, "2,340"), (1234567.8, "1,234,568"), (12.5, "12.5")),
        *((60.0, "60"), (99.97, "100"), (-1e-12, "0"), (-0.00001234, "-0.0000123")),
        (math.inf, "inf"),
    ],
)
def test_an_amount_has_three_digits_or_is_whole(value, text):
    assert amount(value) == text


def test_only_one_of_a_thing_is_singular():
    hours = [number_of(x, "hour") for x in (0, 0.25, 1, 1.0000001, 1000)]
    assert hours == ["0 hours", "0.25 hours", "1 hour", "1 hour", "1,000 hours"]


def test_a_column_shares_the_decimals_of_its_largest():
    assert alike([7.716, 118.83, -0.001, math.nan], 4) == ["7.7", "118.8", "0.0", ""]
    assert alike([0.0123, 0.001]) == ["0.0123", "0.0010"]
    assert alike([1500.0, 0.0], fewest_decimals=2) == ["1,500.00", "0.00"]
