from random import Random

from closingcross.sources.recorded.open_orders import OpenOrders, Resting


def test_it_holds_what_a_dict_would_as_it_grows():
    chance, table, plain = Random(1), OpenOrders(), {}
    for _ in range(6_000):
        reference = chance.randrange(-9, 3_000) * chance.choice([1, 1_023, 1 << 52])
        assert table.get(reference) is plain.get(reference)
        if reference in plain:
            table.remove(plain.pop(reference))
        else:
            plain[reference] = Resting(reference, "ACME", True, 100, 1)
            table.add(plain[reference])
    assert sorted(resting.reference for resting in table.all()) == sorted(plain)
    assert len(plain) > 2_000
