import pytest
from astropy.utils import iers


@pytest.fixture(autouse=True)
def offline():
    """astropy downloads nothing, and does not mind how old its tables are today."""
    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        yield
