"""Seeded scripts that mix every order type and operator's action through whole days."""

from random import Random

from engine.vocabulary.prices import PILOT_TICKS, STANDARD_TICKS, format_price
from engine.vocabulary.terms import ORDER_TYPES, UNPRICED_TYPES, SelfMatch
from engine.vocabulary.times import HOUR, MINUTE, SECOND, format_time, parse_time

# Each burst of commands starts at one of these, and so runs through a change of window.
BURSTS = "03:59 08:00 09:24 09:27 09:29 09:44 12:00 15:34 15:44 15:49 15:54 15:57 15:59 16:59 19:59"
TYPES = sorted(ORDER_TYPES.keys() - {"etc"})
TYPES += [*["limit"] * 9, *["hidden"] * 2, "post_only", "midpoint_peg"]
TIMES_IN_FORCE = ["ioc", "mday", "mgtc", "gtmc", "sgtc", "sday", "sday", "sday"]
ATTRIBUTES = ["iso", "trade_now", "min=200", "show=100", "+close", "+open", "+hidden", "refuse"]
PARTICIPANTS = ["A", "B", "C"]


class Workload:
    """Only what the first release knew. test_released_rules.py pins the events of its days."""

    bursts = BURSTS

    def __init__(self, seed):
        self.random = random = Random(seed)
        self.rules = random.choice(["nasdaq-2018"] * 3 + ["nasdaq-2021"] * 2 + ["bx-2016"])
        self.half_day = random.random() < 0.2
        self.ticks = PILOT_TICKS if random.random() < 0.15 else STANDARD_TICKS
        self.middle = random.choice([100_000, 100_000, 100_000, 20_000, 10_000, 5_000, 500])
        self.tier = random.choice([0, 1, 2])
        self.time = 0
        self.orders = [("none", "A")]
        self.actions = {
            self.new_order: 60,
            self.cancel: 8,
            self.replace: 10,
            self.away_quote: random.choice([0, 10, 10]),
            self.wait: 12,
            self.drift: 1,
            self.operate: random.choice([0.5, 3]),
            self.seldom: 3,
        }

    def listing(self):
        nickels = "nickels" if self.ticks is PILOT_TICKS else ""
        return f"close={format_price(self.middle)} tier={self.tier} {nickels}"

    def lines(self):
        yield f"participant {self.random.choice(list(SelfMatch))} by=A"
        for date in ("2018-11-02", "2018-11-05")[: self.random.choice([1, 1, 2])]:
            for start in self.bursts.split():
                time = parse_time(start)
                time -= 3 * HOUR if self.half_day and time > 12 * HOUR else 0
                self.time = max(self.time, time + self.random.randrange(MINUTE))
                yield f"at {format_time(self.time)}"
                count = self.random.choice([0, 10, 25, 40])
                for action in self.random.choices(
                    *zip(*self.actions.items(), strict=True), k=count
                ):
                    yield action()
                yield from self.after_a_burst(start)
            yield "at 23:59"
            yield f"next_day {date} {'half' if self.half_day else ''}"
            self.time = 0

    def after_a_burst(self, start):
        return []

    def price(self, lean=0):
        price = self.middle
        steps = self.random.randint(-4, 4) + lean
        if self.random.random() < 0.03:
            price = self.ticks.ceil(price * self.random.randint(70, 130) // 100)
        for _ in range(abs(steps)):
            price = self.ticks.behind(price, steps < 0) or price
        return format_price(price)

    def shares(self):
        return self.random.choice([1, 50, 100, 100, 200, 200, 300, 500, 1000])

    def new_order(self):
        random = self.random
        side, kind = random.choice(["buy", "buy", "sell", "short"]), random.choice(TYPES)
        words = [kind]
        if kind == "market_maker_peg":
            words.insert(0, random.choice([self.price(), "1000" if side == "buy" else "0.05"]))
        elif kind not in UNPRICED_TYPES and ("peg" not in kind or random.random() < 0.4):
            words.insert(0, self.price(-2 if side == "buy" else 2))
        if kind in ("primary_peg", "market_peg") and random.random() < 0.5:
            words.append(
                f"offset={format_price(random.randint(-3, 3) * self.ticks.size(self.middle))}"
            )
        if ORDER_TYPES[kind].cross is None and random.random() < 0.7:
            until = format_time(min(self.time + random.randrange(20 * MINUTE), 23 * HOUR))
            words.append(random.choice([*TIMES_IN_FORCE, f"shex until={until}"]))
        words += [word for word in ATTRIBUTES if random.random() < 0.05]
        return self.order(side, " ".join(words), random.choice(PARTICIPANTS))

    def order(self, side, words, by):
        id = f"o{len(self.orders)}"
        self.orders.append((id, by))
        return f"{id} {side} {self.shares()} {words} by={by}"

    def recent_order(self):
        return self.random.choice(self.orders[-30:])

    def cancel(self):
        id, by = self.recent_order()
        return f"cancel {id} {self.random.choice(['', '', 'error', 'pend', '50', '150'])} by={by}"

    def replace(self):
        (id, by), new_id = self.recent_order(), f"o{len(self.orders)}"
        self.orders.append((new_id, by))
        price = self.random.choice(["-", self.price()])
        words = self.random.choice(
            ["", "", "", "error", "new_time", "or_cancel", "hidden sday", "show=100"]
        )
        return f"replace {id} {new_id} {self.shares()} {price} {words} by={by}"

    def away_quote(self):
        bid, ask = (self.price(lean) if self.random.random() < 0.93 else 0 for lean in (-3, 3))
        return f"away {bid} {ask}"

    def wait(self):
        self.time += self.random.choice([1, SECOND, 5 * SECOND, 15 * SECOND, 40 * SECOND])
        return f"at {format_time(self.time)}"

    def drift(self):
        self.middle = self.ticks.ceil(self.middle * self.random.randint(93, 107) // 100)
        return f"away_trade 100 {self.price()}"

    def operate(self):
        return self.random.choice(
            [
                *["pause", "pause", "halt", "resume", "resume", "resume", "bands 0 0"],
                *[f"bands {self.price(-4)} {self.price(4)}"] * 3,
                f"contingency {self.random.choice(['primary', 'secondary'])}",
                f"auxiliary 15 {self.random.choice(['00:00', '15:45', '12:42'])}",
            ]
        )

    def seldom(self):
        id, by = self.recent_order()
        return self.random.choice(
            [
                f"trade_now {id} by={by}",
                f"mass_cancel buy by={by}",
                f"operator_cancel {self.random.randint(1, len(self.orders))}",
                f"break {self.random.randint(1, len(self.orders) // 4 + 1)}",
                f"away_trade 100 {self.price()}",
            ]
        )


# What chance alone seldom brings about: the lines that follow a burst, by its start.
THEMES = {
    "leaps": {"15:34": ["resume at_once", "pause", "w1 buy 99999 market"]},
    "hybrid": {"15:44": ["halt", "resume"], "15:49": ["halt", "resume"], "15:57": ["resume"]},
    "breakers": {"09:44": ["breaker 1"], "12:00": ["breaker 2"], "15:54": ["breaker 3"]},
    "no on-close orders": {},
    "gap at the open": {"08:00": ["g1 buy 1 0.05 sday", "g2 sell 1 1000 sday"]},
    "extended close": {
        "15:44": ["resume at_once", "x1 buy 900 moc", "x2 sell 900 moc"],
        "15:57": ["resume at_once", *(f"mass_cancel by={name}" for name in PARTICIPANTS)],
        "16:00": ["away 0 0"],
    },
    "short sales": {"03:59": ["list restricted=yes"]},
}
EVERY_DAY = {
    "12:00": [
        "e1 buy 900 {price} iso",
        "e2 sell 50 {price} iso",
        "break last",
        "replace e1 e3 800",
    ],
    "15:34": ["e4 buy 300 {price} loc"],
    "15:49": ["cancel e4 100 error"],
    "15:54": ["cancel e4 100 error"],
}


class FullWorkload(Workload):
    """Under any rule set, with every command that there is, and with each theme in turn."""

    bursts = BURSTS.replace("15:59", "15:59 16:00 16:03")

    def __init__(self, seed, rules):
        super().__init__(f"{seed} {rules}")
        self.rules = rules
        self.theme = list(THEMES)[seed % len(THEMES)]
        self.etp = self.theme == "no on-close orders" or self.random.random() < 0.3
        self.close = (13 if self.half_day else 16) * HOUR
        self.actions |= {
            self.recorded_order: self.random.choice([0, 6]),
            self.extended_close_order: 8,
            self.mark_short: 1,
            self.press_a_band: self.random.choice([0, 1]),
            self.operate_today: self.random.choice([0.3, 1.5]),
        }

    def listing(self):
        gap = f" close={format_price(3 * self.middle)}" * (self.theme == "gap at the open")
        return super().listing() + " etp" * self.etp + gap

    def lines(self):
        yield "participant recorded by=R"
        yield "participant stays_out by=B"
        yield from filter(self.suits_the_theme, super().lines())

    def suits_the_theme(self, line):
        words = set(line.split())
        if self.theme == "no on-close orders":
            return words.isdisjoint(
                {"moc", "loc", "+close", "contingency", "pause", "halt", "bands"}
            )
        if self.theme == "gap at the open" and self.time < parse_time("09:30"):
            return words.isdisjoint({"sday", "shex", "gtmc", "sgtc", "ioc"}) or line[0] == "g"
        if self.theme == "extended close" and "contingency" in words:
            return False
        if self.theme == "extended close" and abs(self.time - self.close) < 5 * MINUTE:
            return words.isdisjoint({"sday", "shex", "pause", "halt", "bands", "breaker"})
        return True

    def after_a_burst(self, start):
        """A symbol that stays stopped for hours reaches little, and slowly."""
        ends_a_stop = self.random.random() < (0.3 if "15:" in start else 0.8)
        usual = ["resume at_once"] * (ends_a_stop and self.theme != "hybrid")
        lines = THEMES[self.theme].get(start, usual) + EVERY_DAY.get(start, [])
        return [line.format(price=format_price(self.middle)) for line in lines]

    def drift(self):
        if self.theme != "leaps":
            return super().drift()
        self.middle = self.ticks.ceil(self.middle * self.random.choice([60, 160]) // 100)
        return self.away_quote()

    def recorded_order(self):
        side = self.random.choice(["buy", "sell"])
        kind = self.random.choice(["latent sday", "latent", "limit", "loc", "io", "loo", "moc"])
        price = 0 if kind == "moc" else self.price(-2 if side == "buy" else 2)
        return self.order(side, f"{price} {kind}", "R")

    def extended_close_order(self):
        random = self.random
        words = f"{self.price()} loc {random.choice(['', 'joins', 'stays_out'])}"
        if self.time >= self.close or random.random() < 0.05:
            words = f"{random.choice([0, 0, 0, self.price()])} etc"
        return self.order(
            random.choice(["buy", "buy", "sell", "short"]), words, random.choice("AB")
        )

    def mark_short(self):
        (id, by), new_id = self.recent_order(), f"o{len(self.orders)}"
        self.orders.append((new_id, by))
        side = self.random.choice(["short", "short_exempt"])
        return f"replace {id} {new_id} - - {side} by={by}"

    def press_a_band(self):
        price = self.price(self.random.choice([-8, 8]))
        low, high = sorted([price, self.price()], key=float)
        return self.random.choice([f"bands {low} {high}", f"away {high} 0", f"away 0 {low}"])

    def operate_today(self):
        return self.random.choice(
            [
                *["list restricted=yes"] * 4,
                *["list restricted=no", "halt", "resume", "resume", "resume", "resume at_once"],
                f"breaker {self.random.choice([1, 1, 2, 2, 3])}",
            ]
        )
