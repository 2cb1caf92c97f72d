from tests.values.conftest import train  # noqa: F401
