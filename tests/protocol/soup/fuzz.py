"""A coverage-guided fuzzer for SoupBinTCP, both OUCHs, MoldUDP64, ITCH files and captures.

    pip install atheris
    python -m tests.protocol.soup.fuzz -max_total_time=600 -timeout=20

It is not part of the test suite, and needs the plain build. An input's first byte picks the parser.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import atheris

with atheris.instrument_imports(include=["protocol"]):
    from tests.protocol.soup import targets

SAMPLES = targets.samples()
KINDS = list(SAMPLES)


def one_input(data):
    if data:
        targets.check(KINDS[data[0] % len(KINDS)], data[1:])


def main():
    with TemporaryDirectory() as corpus:
        for index, (kind, sample) in enumerate(SAMPLES.items()):
            Path(corpus, kind).write_bytes(bytes([index]) + sample)
        atheris.Setup([*sys.argv, corpus], one_input)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
