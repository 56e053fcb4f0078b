import pytest

from tests.closingcross.conftest import Harness

# ACME closes at 10.04 and BOLT at 20.00. 200 more shares for sale take ACME to 10.02.
DAY = """
time,id,symbol,side,qty,price,type,action,rules
15:40,,,,,,,day,nasdaq-2021
15:40,b1,ACME,buy,100,10.00,limit,new,
15:40,s1,ACME,sell,300,10.02,limit,new,
15:40,s2,ACME,sell,900,10.04,limit,new,
15:46,m1,ACME,buy,900,,moc,new,
15:46,m2,ACME,sell,500,,moc,new,
15:46,l1,BOLT,buy,100,20.00,loc,new,
15:46,l2,BOLT,sell,100,20.00,loc,new,
"""


class Backtests(Harness):
    def at(self, time, *lines, more="", name="algo.py"):
        """An algorithm that runs these lines at ACME's indicator of this time."""
        body = "".join(f"        {line}\n" for line in lines)
        test = f"noii.symbol == 'ACME' and f'{{noii.time:%H:%M:%S}}' == '{time}'"
        return self.file(f"def on_indicator(client, noii):\n    if {test}:\n{body}{more}", name)

    def acme(self, *arguments):
        closes = self(*arguments, "--json").json["closes"]
        return next(close for close in closes if close["symbol"] == "ACME")


@pytest.fixture
def backtest(monkeypatch, capsys):
    harness = Backtests(monkeypatch, capsys, "backtest")
    harness.file(DAY)
    return harness
