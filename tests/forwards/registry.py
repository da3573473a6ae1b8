from apps.forwards import services
from apps.forwards.models import FxForward
from apps.registrations.services import confirm_registration
from tests.facilities.setting import license_firms


def authorise(market, *codes):
    return license_firms(market, "derivatives", *codes)


def register(market, who="alfa", to="beta", **terms):
    usual = {
        "kind": "deliverable",
        "side": "buy",
        "notional": 100_000,
        "price": 505,
        "value_date": "2027-03-19",
    }
    return market.do(services.register_forward, who, operator=market.user(to).pk, **usual | terms)


def confirmed(market, **terms):
    sent = register(market, **terms)
    market.do(confirm_registration, "beta", sent)
    return FxForward.objects.get(registration=sent)
