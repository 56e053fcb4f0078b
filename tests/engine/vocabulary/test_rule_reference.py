"""The manual names every reason and key, and the engine takes its figures from the rule set."""

import re
import tomllib

import pytest

from engine.vocabulary.reasons import Reason
from engine.vocabulary.rule_set import RuleSet
from gateway.settings.rule_files import load_rules
from tests.engine.harness import play
from tests.support.docs import ROOT, blocks

PAGES = [ROOT / "docs/rules.md", ROOT / "docs/order-types.md", *(ROOT / "docs/rules").iterdir()]


def rows_of(page):
    text = (ROOT / "docs/rules" / page).read_text(encoding="utf-8")
    return re.findall(r"^\| (`.*?) \| (.*?) ?\|", text, re.MULTILINE)


def rule_file(folder, text):
    path = folder / "rules.toml"
    path.write_text(text, encoding="utf-8")
    return str(path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_to_a_heading_that_exists(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        text = (page.parent / path if path else page).read_text(encoding="utf-8")
        headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
        slugs = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
        assert anchor in ["", *slugs], f"{path}#{anchor}"


def test_every_reason_is_listed_once():
    names = [name for cell, _ in rows_of("reasons.md") for name in re.findall(r"\w+", cell)]
    assert sorted(names) == sorted(Reason)


def test_the_keys_and_values_shown_make_up_the_whole_default_rule_set():
    rows = [f"{key} = {value}" for key, value in rows_of("rule-files.md") if value]
    shown = tomllib.loads("\n".join(rows).replace("`", ""))
    default = load_rules(shown.pop("extends"))
    opening = default.opening.model_dump(mode="json")
    assert RuleSet.model_validate(shown | {"opening": opening}) == default


def test_the_example_rule_file(tmp_path):
    script = """
        sale 10.00
        b buy 200 moc
        s sell 100 moc
        far sell 100 11.50 loc
        at 15:56:59.999999999
        in sell 100 12.00 loc  -> in accepted 12.00
        at 15:57
        out sell 100 12.00 loc -> refused loc_cutoff
        at 16:00 -> closing cross 200 at 11.50: b 200, s 100, far 100; close 11.50 by cross
                 -> in cancelled 100 cross_leftover; state after_hours
    """
    play(script, rules=rule_file(tmp_path, *blocks("docs/rules/rule-files.md", "toml")))


@pytest.mark.parametrize(
    ("setting", "script"),
    [
        ("orders.max_shares = 500", "b buy 501 10.00 -> refused bad_quantity"),
        ("orders.max_price = 50", "b buy 100 50.01 -> refused bad_price"),
        (
            'post_only.rebate_percent = "0.20"',
            """s sell 100 0.50
            p1 buy 100 0.5024 post_only -> p1 accepted 0.4999 (repriced)
            p2 buy 100 0.5025 post_only -> p2 accepted 0.5025; trade 100 at 0.50: s A, p2 R""",
        ),
        (
            "market_maker_peg.other = { designated_percent = 10 }",
            "away 10 11 \n m buy 100 10.00 market_maker_peg -> m accepted 9.00",
        ),
        ("luld.tier_2_percent = 7", "list close=100 tier=2 -> listed ACME; bands 93.00 107.00"),
        (
            "luld.limit_state_seconds = 2 \n pauses.seconds = 10",
            """bands 9 11
            away 11 0
            at 15:00:02 -> state paused
            away 0 0
            at 15:00:12 -> state trading""",
        ),
        (
            'pauses.extension_seconds = 90 \n pauses.give_up = "16:02"',
            """at 15:58
            pause
            b buy 200 market
            s sell 100 10.00
            at 16:02 -> extended to 16:01:30; extended to 16:02:00; b cancelled 200 no_cross
                     -> s cancelled 100 no_cross; close 0 by none; state after_hours""",
        ),
        (
            "orders.protection_percent = 20",
            "away 9 10 \n a buy 1 12.00 ioc \n b buy 1 12.01 ioc -> refused limit_order_protection",
        ),
        (
            "short_sales = { price_test = true, decline_percent = 5 }",
            "list close=10 \n away_trade 1 9.50 -> short-sale test on",
        ),
        (
            "collars = { enabled = true, quoting_seconds = 60, halt = { percent = 15 } }",
            "sale 100 \n halt \n resume -> quoting until 15:01:00; collars 85.00 115.00",
        ),
        (
            "circuit_breakers = { enabled = true, seconds = 60 }",
            "breaker 1 \n at 15:01 -> state trading",
        ),
        (
            "extended_close = { enabled = true, seconds = 60 }",
            """b buy 200 10.00 loc
            s sell 100 moc
            at 16:00
            at 16:01 -> b cancelled 100 expired""",
        ),
    ],
    ids=lambda text: text.split()[0],
)
def test_a_rule_files_figures_are_the_ones_applied(tmp_path, setting, script):
    play(script, rules=rule_file(tmp_path, setting))


def test_a_window_that_never_opens_has_no_negative_time_on_a_half_day(tmp_path):
    keys = "market_until", "limit_until", "cancel_until", "legitimate_error_until"
    rules = rule_file(tmp_path, "\n".join(f'closing.{key} = "00:00"' for key in keys))
    sim = play("io buy 100 10.00 io", rules=rules, half_day=True, at="12:00")
    for line in ("moc buy 100 moc", "loc buy 100 10.00 loc", "cancel io"):
        [refusal] = sim.do(line)
        assert " 00:00:00" in refusal.text
