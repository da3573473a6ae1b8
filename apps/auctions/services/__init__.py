from apps.auctions.services import allotting, bidding, filing, stages

__all__ = ["allotting", "bidding", "filing", "stages"]
