"""A coverage-guided fuzzer for the codec and the session. It is not part of the test suite.

    pip install atheris
    python -m tests.protocol.fix.fuzz -max_total_time=600 -timeout=20

An input is lines of "|"-separated fields. As raw bytes, they must scan the same whole and split, in
C and in Python. Framed, they go to a live session: nothing may raise, every answer must keep to its
dialect, and another session must not notice.
"""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import atheris

with atheris.instrument_imports(include=["protocol"]):
    from protocol.fix.codec import plain_scanner, wire
    from protocol.fix.desk import FixDesk
    from protocol.fix.dialect.dialects import DIALECTS

from tests.protocol.fix.codec.twins import scan, scan_orders, scanner
from tests.protocol.fix.trader import Trader, framed
from tests.support.bench import Bench

INPUTS_PER_VENUE = 200
SEEDS = [
    "35=D|11=a|55=ACME|54=1|38=100|40=2|44=10.05|59=6|126=20180620-19:55:00.000|111=100\n"
    "35=G|11=b|41=a|38=200|44=10|9901=Y\n35=H|11=b\n35=F|11=c|41=b|55=ACME|54=1",
    "35=D|11=p|55=ACME|54=2|38=100|40=P|18=M B|211=0.01|9140=N|9355=C|9900=Y|110=100|1=A|47=P",
    "35=D|11=m|55=ACME|54=5|38=300|40=1|59=7|97=Y\n35=PQ|22202=1|55=ACME|54=2",
    "35=V|262=m|263=1|264=0|265=1|267=2|269=0|269=2|146=1|55=ACME\n35=e|324=s|263=0|55=*",
    "35=D|50=S|115=F|11=n|21=1|55=BRK|65=B|54=5|114=N|38=100|40=2|44=10|76=SCAN|20107=7|1=A|109=F\n"
    "35=G|11=o|41=n|21=1|55=BRK|54=5|38=200|40=2|44=11\n35=PQ|22202=2|1=A|109=F|11=p|20107=7",
    "35=D|11=e|55=ACME|54=1|38=100|40=1|59=E|9355=A\n35=AF|584=s|585=7\n35=q|11=q|530=1|55=ACME",
    "35=g|335=t|263=1\n35=x|320=l|559=4\n35=A|34=1|98=0|108=1|141=Y|789=1",
    "35=0|34=4\n35=4|34=2|43=Y|122=20231114-22:13:20|123=Y|36=4\n35=2|34=5|7=1|16=0\n35=5|34=6",
    "35=A|34=1|98=0|108=1|141=Y|95=3|96=a|b|554=x\n35=1|112=x|354=1|355=||52=20231114-22:13:20",
    framed("35=0|34=2|49=ANN|52=20231114-22:13:20|56=INET").decode() * 2,
]


class Target:
    def __init__(self, folder):
        self.folder = folder
        self.bench = None
        self.inputs = 0

    def run(self, data):
        lines = data.decode("latin-1").split("\n")[:8]
        dialect = list(DIALECTS.values())[len(data) % 3]
        self.check_codec(data + b"".join(map(framed, lines)), dialect.name)
        if self.inputs % INPUTS_PER_VENUE == 0:
            self.open_venue()
        self.inputs += 1
        self.check_session(lines, dialect, dialect.versions[-(len(data) % 2)].decode())

    def open_venue(self):
        if self.bench is not None:
            self.bench.close()
            shutil.rmtree(self.folder)
        self.bench = Bench(self.folder, {"fix": FixDesk})
        self.bystander = Trader(self.bench, "BOB").log_on("108=0")

    def check_codec(self, data, dialect):
        whole = scan(scanner(plain_scanner, dialect), [data])
        cut = sum(data) % len(data)
        assert scan(scanner(wire, dialect), [data[:cut], data[cut:]]) == whole
        runs = [scan_orders(scanner(codec, dialect), data) for codec in (wire, plain_scanner)]
        assert runs[0] == runs[1]

    def check_session(self, lines, dialect, begin):
        ann = Trader(self.bench, f"ANN{self.inputs}", begin, dialect)
        ann.send(f"35=A|98=0|108=30|141=Y|9902={dialect.name}", *lines).read()
        self.bench.wait(0.1)
        ann.wire.drop()
        self.bystander.send("35=1|112=x").expect("35=0|112=x")


def main():
    with TemporaryDirectory() as scratch:
        corpus = Path(scratch, "corpus")
        corpus.mkdir()
        for index, seed in enumerate(SEEDS):
            (corpus / str(index)).write_text(seed)
        atheris.Setup(
            [*sys.argv, "-max_len=512", "-len_control=0", str(corpus)],
            Target(Path(scratch, "data")).run,
        )
        atheris.Fuzz()


if __name__ == "__main__":
    main()
