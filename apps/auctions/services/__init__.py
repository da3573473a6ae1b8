from apps.auctions.services import allotting, annulling, bidding, filing, stages, suspension

__all__ = ["allotting", "annulling", "bidding", "filing", "stages", "suspension"]
