import pytest

from tests.faults.storm import VICTIMS, Storm


@pytest.mark.whole_system
def test_whatever_is_killed_each_acknowledged_request_is_there_once(committed, installation):
    storm = Storm(committed, installation, seed=1)
    storm.blow(kills=10)
    assert storm.recoveries.keys() | storm.catching_up.keys() == set(VICTIMS)
    assert sum(map(len, [*storm.recoveries.values(), *storm.catching_up.values()])) == 10
    assert min(storm.orders, storm.contracts, storm.confirmations, storm.repeats) > 5
