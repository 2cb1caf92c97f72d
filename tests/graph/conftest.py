from tests.slu.conftest import read  # noqa: F401
from tests.values.conftest import train  # noqa: F401
