from datetime import UTC, datetime

import pytest

from stackbid.experiments.errors import InputError
from stackbid.experiments.reading import BidRow, read_bids

ZONE = "Europe/Brussels"
HEADER = "bid,time,action_mw,value\n"
TIME = datetime(2023, 1, 23, 2, tzinfo=UTC)


@pytest.mark.parametrize(
    "content",
    [
        HEADER + "a,2023-01-23T03:00+01:00,-121.5,1000\n\n",
        "\ufeffValue;Action MW;Time;Bid;Note\r\n1.000,00;-121,5;23.01.2023 03:00;a;x\r\n",
        "bid\ttime\taction_mw\tvalue\na\t2023-01-23T02:00Z\t-121.5\t1e3".encode("utf-16"),
    ],
)
def test_each_spelling_gives_the_same_bid(save, content):
    assert read_bids(save(content), ZONE) == [BidRow(2, "a", TIME, -121.5, 1000, 0, 0)]


def test_an_empty_reserve_is_zero(save):
    text = "bid,time,action_mw,value,reserve_up_mw,reserve_down_mw\n1,2023-01-23 03:00,0,5,,20"
    assert read_bids(save(text), ZONE) == [BidRow(2, "1", TIME, 0, 5, 0, 20)]


def test_a_header_alone_holds_no_bids(save):
    assert read_bids(save(HEADER), ZONE) == []


def test_every_bad_row_is_named(save):
    rows = {
        "1,2023-02-30 03:00,1,1": "is not a time",
        "1,2023-10-29 02:00,1,1": "occurs twice",
        "1,2023-03-26 02:00,1,1": "is skipped",
        "1,01/02/2023 02:00,1,1": "day or the month first",
        "1,2023-01-23 03:00,lots,1": "'action_mw': 'lots' is not a number",
        "1,2023-01-23 03:00,5 kW,1": "has a unit",
        ",2023-01-23 03:00,1,1": "names no bid",
    }
    with pytest.raises(InputError) as refusal:
        read_bids(save(HEADER + "\n".join(rows)), ZONE)
    pairs = zip(refusal.value.mistakes, rows.values(), strict=True)
    for row, (mistake, fault) in enumerate(pairs, 2):
        assert f"row {row}," in mistake
        assert fault in mistake


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("bid,time,value", "no column 'action_mw'"),
        ("bid,time,action_mw,value,reserv_up", "did you mean 'reserve_up_mw'"),
        ("bid,time,action_mw,value,value", "'value' twice"),
        ("a,b", "needs the header"),
    ],
)
def test_a_wrong_header_is_refused(save, header, message):
    with pytest.raises(InputError, match=message):
        read_bids(save(header), ZONE)
