import pytest

from tests.cfds.desk import load_euros


@pytest.fixture(autouse=True)
def euros(request):
    if "floor" in request.fixturenames:
        request.getfixturevalue("floor")
        load_euros()
