from tests.repos.conftest import desk

__all__ = ["desk"]
