from statistics import median

from tests.faults.storm import Storm


def test_two_hundred_kills(committed, installation):
    storm = Storm(committed, installation, seed=2)
    storm.blow(kills=200)
    print(
        f"\n{storm.orders} orders, {storm.confirmations} confirmations and {storm.contracts} contracts; "
        f"{storm.repeats} requests sent again"
    )
    behind = [one for seconds in storm.catching_up.values() for one in seconds]
    timed = dict(sorted(storm.recoveries.items())) | {"While catching up": behind}
    for victim, seconds in timed.items():
        print(
            f"{victim}: {len(seconds)} kills, median {median(seconds):.1f} s, worst {max(seconds):.1f} s"
        )
    assert sum(map(len, timed.values())) == 200
