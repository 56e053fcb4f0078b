"""A feed handler as a user would write one, on the independent `itchfeed` parser."""

from collections import Counter

from itch.parser import MessageParser

parse = MessageParser().get_message_type


def text(field):
    return field.decode().rstrip()


class Handler:
    """Builds the book and the tape, and fails on any message that does not add up.

    One that is `late` may hear of the breaking of a trade that it never saw.
    """

    def __init__(self, late=False):
        self.late = late
        self.symbols = {}  # by stock locate
        self.states = {}
        self.price_tests = {}
        self.collars = {}  # until trading resumes, or stops outright
        self.breakers = []  # the levels that are set, and those that are breached
        self.orders = {}  # by reference: [symbol, side, price, shares]
        self.prints = {}  # by match number: (symbol, shares, price)
        self.system_events = ""
        self.kinds = Counter()
        self._references = set()
        self._executions = set()
        self._matches = set()  # that are not broken
        self._time = 0

    def take(self, messages):
        for raw in messages:
            message = parse(raw)
            kind = message.message_type.decode()
            assert message.timestamp >= self._time
            assert self.system_events or kind == "S"
            self._time = message.timestamp
            self.kinds[kind] += 1
            if kind == "R":
                self.symbols[message.stock_locate] = text(message.stock)
            if kind in "VW":
                self.breakers += lines([raw])
            elif kind != "S":
                symbol = self.symbols[message.stock_locate]
                assert not hasattr(message, "stock") or text(message.stock) == symbol
                self._for_symbol(kind, symbol, message)
            else:
                self.system_events += text(message.event_code)
        return self

    def _for_symbol(self, kind, symbol, message):
        reference = getattr(message, "order_reference_number", None)
        if kind in "AF":
            side = text(message.buy_sell_indicator)
            self._add(reference, [symbol, side, message.price, message.shares])
        elif kind == "U":
            order = [*self.orders.pop(reference)[:2], message.price, message.shares]
            self._add(message.new_order_reference_number, order)
        elif kind == "D":
            del self.orders[reference]
        elif kind == "X":
            assert self._reduce(reference, message.cancelled_shares)
        elif kind in "EC":
            price = self.orders[reference][2] if kind == "E" else message.execution_price
            self._reduce(reference, message.executed_shares)
            prints = kind == "E" or message.printable == b"Y"
            self._execute(message, (symbol, message.executed_shares, price) if prints else None)
        elif kind in "PQ":
            price = message.price if kind == "P" else message.cross_price
            self._execute(message, (symbol, message.shares, price))
        elif kind == "B":
            assert self.late or message.match_number in self._matches
            self._matches.discard(message.match_number)
            self.prints.pop(message.match_number, None)
        else:
            self._for_standing(kind, symbol, message)

    def _for_standing(self, kind, symbol, message):
        if kind == "Y":
            self.price_tests[symbol] = text(message.reg_sho_action)
        elif kind == "J":
            self.collars[symbol] = lines([message.to_bytes()])
        elif kind == "H":
            self.states[symbol] = text(message.trading_state), text(message.reason)
            if message.trading_state in b"TH":
                self.collars.pop(symbol, None)

    def _add(self, reference, order):
        assert reference not in self._references
        assert order[3] > 0
        self._references.add(reference)
        self.orders[reference] = order

    def _reduce(self, reference, shares):
        left = self.orders[reference][3] = self.orders[reference][3] - shares
        assert left >= 0
        if not left:
            del self.orders[reference]
        return left

    def _execute(self, message, printed):
        """Both sides of a continuous trade may have been on show, and then one does not print."""
        assert (message.match_number, bool(printed)) not in self._executions
        self._executions.add((message.match_number, bool(printed)))
        self._matches.add(message.match_number)
        if printed:
            self.prints[message.match_number] = printed

    def status(self):
        """What a snapshot has besides orders."""
        return self.system_events, self.symbols, self.states, self.price_tests

    def depth(self):
        levels = Counter()
        for symbol, side, price, shares in self.orders.values():
            levels[symbol, side, price] += shares
        return dict(levels)

    def trades(self):
        return {match: one for match, one in self.prints.items() if one[1]}


def displayed_depth(market):
    levels = Counter()
    for _, (symbol, side, price, shares) in displayed_orders(market):
        levels[symbol, side, price] += shares
    return dict(levels)


def displayed_orders(market):
    """As a handler keeps them, oldest first."""
    entries = [
        (entry.sequence, entry.reference, [symbol.name, side, entry.shown_price, entry.shares])
        for symbol in market.symbols.values()
        for book in (symbol.book, symbol.queued)
        for side, ladder in (("B", book.bids), ("S", book.asks))
        for entry in ladder.entries()
        if entry.shown_price
    ]
    return [(reference, order) for _, reference, order in sorted(entries)]


_SHOWN = {
    "S": "event_code",
    "R": "stock round_lot_size luld_ref",
    "H": "stock trading_state reason",
    "Y": "stock reg_sho_action",
    "V": "level1_price level2_price level3_price",
    "W": "breached_level",
    "J": "stock auction_collar_reference_price lower_auction_collar_price "
    "upper_auction_collar_price auction_collar_extention",
    "A": "buy_sell_indicator shares price",
    "F": "buy_sell_indicator shares price attribution",
    "E": "executed_shares",
    "C": "executed_shares execution_price printable",
    "X": "cancelled_shares",
    "D": "",
    "U": "shares price",
    "P": "order_reference_number buy_sell_indicator shares price",
    "Q": "stock shares cross_price cross_type",
    "B": "match_number",
    "I": "paired_shares imbalance_shares imbalance_direction current_reference_price near_price "
    "far_price cross_type variation_indicator",
}


def lines(messages):
    """Each as a line such as "A B 100 100500"."""
    found = []
    for message in map(parse, messages):
        kind = message.message_type.decode()
        values = [getattr(message, name) for name in _SHOWN[kind].split()]
        words = [text(one) if isinstance(one, bytes) else str(one) for one in values]
        found.append(" ".join([kind, *words]).rstrip())
    return found
