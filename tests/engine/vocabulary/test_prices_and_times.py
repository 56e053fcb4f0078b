import pytest

from engine.vocabulary.prices import PILOT_TICKS, STANDARD_TICKS, format_price, parse_price
from engine.vocabulary.times import format_time, parse_time

PRICES = {
    "0": 0,
    "0.0001": 1,
    "0.9999": 9_999,
    "1.00": 10_000,
    "10.015": 100_150,
    "10.10": 101_000,
    "-0.05": -500,
    "199999.99": 1_999_999_900,
}
TIMES = {
    "00:00:00": 0,
    "09:30:00": 34_200_000_000_000,
    "15:46:10.250": 56_770_250_000_000,
    "15:46:10.000250": 56_770_000_250_000,
    "15:49:59.999999999": 56_999_999_999_999,
}


@pytest.mark.parametrize(("text", "price"), PRICES.items())
def test_a_price_is_read_and_written_exactly(text, price):
    assert (parse_price(text), format_price(price)) == (price, text)


@pytest.mark.parametrize("text", ["10.5", "+10.50", "010.5000", "10.50000000"])
def test_other_spellings_of_a_price(text):
    assert parse_price(text) == 105_000


@pytest.mark.parametrize(
    "text", ["", ".", "-", "1e3", "nan", "1,000", "1.00001", "1.0\n", "\u0661"]
)
def test_what_is_not_a_price(text):
    with pytest.raises(ValueError, match=r"not a price|more than four decimals"):
        parse_price(text)


@pytest.mark.parametrize(("text", "time"), TIMES.items())
def test_a_time_is_read_and_written_exactly(text, time):
    assert (parse_time(text), format_time(time)) == (time, text)


@pytest.mark.parametrize("text", ["", "15", "24:00", "15:60", "15:50:60", "15:50:00.0000000001"])
def test_what_is_not_a_time(text):
    with pytest.raises(ValueError, match="not a time of day"):
        parse_time(text)


@pytest.mark.parametrize(
    ("ticks", "price", "floor", "ceil", "below", "above"),
    [
        (STANDARD_TICKS, "10.015", "10.01", "10.02", "10.01", "10.02"),
        (STANDARD_TICKS, "10.01", "10.01", "10.01", "10.00", "10.02"),
        (STANDARD_TICKS, "1.00", "1.00", "1.00", "0.9999", "1.01"),
        (STANDARD_TICKS, "0.9999", "0.9999", "0.9999", "0.9998", "1.00"),
        (PILOT_TICKS, "10.025", "10.00", "10.05", "10.00", "10.05"),
        (PILOT_TICKS, "1.00", "1.00", "1.00", "0.95", "1.05"),
    ],
)
def test_the_ticks_around_a_price(ticks, price, floor, ceil, below, above):
    at = parse_price(price)
    found = ticks.floor(at), ticks.ceil(at), ticks.behind(at, True), ticks.behind(at, False)
    assert [format_price(tick) for tick in found] == [floor, ceil, below, above]
