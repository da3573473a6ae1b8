from apps.repos.models.offers import RepoAnswer, RepoLimit, RepoOffer, RepoQuotation
from apps.repos.models.repos import Rebate, Repo, Side, Transfer

__all__ = [
    "Rebate",
    "Repo",
    "RepoAnswer",
    "RepoLimit",
    "RepoOffer",
    "RepoQuotation",
    "Side",
    "Transfer",
]
