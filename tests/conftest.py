import pytest
from hypothesis import HealthCheck, settings

from support import RECORDINGS

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def recordings():
    """The folder of real recordings, which is no part of the repository."""
    if not RECORDINGS.is_dir():
        pytest.skip("the real recordings are absent: set WAKELINE_RECORDINGS to their folder")
    return RECORDINGS
