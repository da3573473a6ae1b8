import pytest

from tests.faults.storm import Storm


@pytest.mark.whole_system
def test_whatever_is_killed_each_acknowledged_request_is_there_once(committed, installation):
    storm = Storm(committed, installation, seed=1)
    storm.blow(kills=10)
    assert sum(map(len, storm.recoveries.values())) + len(storm.catching_up) == 10
    assert min(storm.orders, storm.contracts, storm.confirmations, storm.repeats) > 5
