import pytest

from apps.core.models import Deadline


@pytest.fixture
def verified(market):
    """Whatever a test does, no deadline may have failed, and `verify` holds."""
    yield market
    assert not Deadline.objects.filter(attempts__gt=0).exists()
    market.verify()
