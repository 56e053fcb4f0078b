"""Market-wide circuit breakers, under nasdaq-2026."""

import pytest

from tests.engine.harness import NASDAQ, TODAY, both_ways, play, today


@pytest.mark.parametrize("level", [1, 2])
def test_levels_1_and_2_stop_every_symbol_for_15_minutes_of_quoting(level):
    today(f"""
        sale 100.00
        sale 20.00 in=BETA
        breaker {level} -> breaker {level}; state halted; quoting until 15:15:00
                        -> collars 95.00 105.00; state halted; quoting until 15:15:00
                        -> collars 19.00 21.00
        b buy 100 96.00
        s sell 100 96.00
        at 15:14:59.999999999 -> nothing
        at 15:15 -> halt cross 100 at 96.00: b 100, s 100; state trading; state trading
    """)


def test_each_trips_once_a_day():
    today("""
        breaker 1
        breaker 1 -> refused too_late
        at 15:20
        breaker 2
        breaker 2 -> refused too_late
        next_day
        at 10:00
        breaker 1
    """)


@pytest.mark.parametrize(("half_day", "hour"), [(False, 15), (True, 12)])
def test_they_are_refused_from_1525_and_level_3_is_not(half_day, hour):
    script = f"""
        at {hour}:24:59.999999999
        breaker 1
        at {hour}:25
        breaker 2 -> refused too_late
        at {hour}:59
        breaker 3
    """
    today(script, half_day=half_day, at="12:00")


def test_each_extension_moves_the_pressed_collar_5_percent_more():
    script = """
        sale 100.00
        breaker 1
        b buy 100 70.00
        s sell 100 70.00
        at 15:15 -> extended to 15:20:00; collars 90.00 105.00
        at 15:20 -> extended to 15:25:00; collars 85.00 105.00
    """
    both_ways(script, "100.00", rules=TODAY)


@pytest.mark.parametrize("scene", ["", "at 15:55 \n pause", "breaker 1"])
@pytest.mark.parametrize("listing", ["", "etp"])
def test_level_3_ends_the_day_with_no_cross_and_the_last_sale_is_the_close(scene, listing):
    script = f"""
        sale 100.00
        away 99.00 99.02
        b buy 100 moc
        s sell 100 moc
        {scene}
        breaker 3
        resume    -> refused wrong_state
        at 16:00  -> close 100.00 by last_sale; b cancelled 100 no_cross; s cancelled 100 no_cross
        resume    -> refused wrong_state
        next_day
        at 09:30
        ?state -> trading
    """
    today(script, listing=listing)


def test_a_pause_gives_way_to_it_and_an_operators_halt_outlasts_it():
    today("""
        halt
        pause in=BETA
        breaker 1 -> breaker 1; state halted; quoting until 15:15:00
        at 15:14  -> nothing
        at 15:15  -> state trading
        ?state    -> halted
    """)


def test_a_symbol_that_is_listed_meanwhile_is_stopped_too():
    today("""
        breaker 1
        at 15:10
        list in=BETA -> listed BETA; state halted; quoting until 15:15:00
        at 15:15
        list in=GAMMA -> listed GAMMA
    """)


@pytest.mark.parametrize(
    ("at", "level", "reason"),
    [
        ("12:00", 0, "bad_request"),
        ("12:00", 4, "bad_request"),
        ("09:00", 1, "wrong_state"),
        ("17:00", 3, "wrong_state"),
    ],
)
def test_it_needs_a_level_and_market_hours(at, level, reason):
    today(f"breaker {level} -> refused {reason}", at=at)


@pytest.mark.parametrize("rules", [*NASDAQ[:-1], "bx-2016"])
def test_the_earlier_rule_sets_have_none(rules):
    play("breaker 1 -> refused unsupported", rules=rules)
