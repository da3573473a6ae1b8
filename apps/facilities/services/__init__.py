from apps.facilities.services import acceptances, licences, offers, switches, valuations

__all__ = ["acceptances", "licences", "offers", "switches", "valuations"]
