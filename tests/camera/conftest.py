import pytest

from tests.camera.astap_database import write_database
from tests.camera.rig import needs_astrometry
from tests.support import program


@pytest.fixture(scope="session")
def astap_database(tmp_path_factory):
    program("astap_cli")
    needs_astrometry()
    folder = tmp_path_factory.mktemp("astap")
    write_database(folder)
    return folder
