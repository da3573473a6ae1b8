from apps.auctions.services import allotting, annulling, bidding, calls, filing, stages, swaps

__all__ = ["allotting", "annulling", "bidding", "calls", "filing", "stages", "swaps"]
