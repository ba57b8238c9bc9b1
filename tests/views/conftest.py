import pytest

from tests.views.toy import registered


@pytest.fixture
def stalls():
    with registered():
        yield
