"""The session on its own, fed what a venue with a faulty line would send."""

import pytest
from simplefix import FixParser

from closingcross.client.session import Session
from closingcross.client.wire import encode


def venue_says(msg_type, number, **tags):
    body = {int(tag[1:]): value for tag, value in tags.items()}
    return encode({8: "FIX.4.2", 35: msg_type, 34: number}, body)


def report(number, **tags):
    return venue_says("8", number, t11=f"r{number}", **tags)


class Line:
    def __init__(self):
        self.delivered = []
        self.session = Session("ALGO", "INET", None, lambda m: self.delivered.append(m[11]))
        self.session.log_on()
        self.session.receive(venue_says("A", 1))
        self.session.outgoing()

    def sent(self, *tags):
        parser = FixParser()
        parser.append_buffer(self.session.outgoing())
        messages = iter(parser.get_message, None)
        return [tuple(message.get(tag).decode() for tag in tags) for message in messages]


@pytest.fixture
def line():
    return Line()


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_messages_are_read_however_they_are_cut(line, size):
    data = report(2, t58="a 10=000 b") + report(3) + report(4)[:-1]
    for start in range(0, len(data), size):
        line.session.receive(data[start : start + size])
    assert line.delivered == ["r2", "r3"]


@pytest.mark.parametrize("lost", [b"", report(2).replace(b"r2", b"r9")])
def test_a_gap_is_asked_for_once_and_holds_back_what_follows(line, lost):
    number = line.session.ping()
    line.sent(35)
    line.session.receive(lost + report(3) + venue_says("0", 4, t112=number))
    assert (line.sent(35, 7), line.delivered, line.session.answered) == ([("2", "2")], [], 0)
    line.session.receive(report(2, t43="Y") + report(3, t43="Y") + venue_says("4", 4, t36=5))
    line.session.receive(report(5))
    assert (line.sent(35), line.delivered) == ([], ["r2", "r3", "r5"])
    assert line.session.answered == number


def test_a_gap_fill_does_not_lose_the_answer_to_a_test_request(line):
    number = line.session.ping()
    line.session.receive(venue_says("0", 3, t112=number) + venue_says("4", 2, t36=4))
    assert line.session.answered == number


def test_a_duplicate_is_passed_over(line):
    line.session.receive(report(2) + report(2, t43="Y") + report(3))
    assert (line.sent(35), line.delivered) == ([], ["r2", "r3"])


def test_only_what_was_lost_before_a_logon_is_skipped(line):
    line.session.send("D", {11: "lost"})
    line.session.end("the line failed")
    line.session.log_on()
    line.session.send("D", {11: "fresh"})
    assert line.sent(35, 34) == [("A", "3"), ("D", "4")]
    line.session.receive(venue_says("A", 2) + venue_says("2", 3, t7=2, t16=0))
    assert line.sent(35, 34, 36) == [("4", "2", "4")]
