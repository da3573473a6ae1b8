from contextlib import ExitStack

import pytest

from apps.core.models import Deadline
from tests.trading.floor import Floor


@pytest.fixture
def floor(market, matched_while_waiting):
    """At 10:00 on Monday. Whatever a test does, no deadline may have failed, and `verify` holds."""
    with ExitStack() as stack:
        floor = Floor(stack)
        floor.at("10:00")
        yield floor
        assert not Deadline.objects.filter(attempts__gt=0).exists()
        floor.verify()
