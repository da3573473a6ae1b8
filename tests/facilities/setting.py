from apps.core import clock
from apps.core.actors import CLOCK
from apps.facilities.models import FxLicence
from apps.facilities.services import licences, switches
from apps.issuers import services as issuers
from apps.issuers.models import Issuer
from apps.participants.models import Firm
from apps.participants.services import firms
from tests.market import DOLLAR, TUESDAY

BILL_TERMS = {
    "issuer": "BANCA",
    "account": "ALFA-1",
    "number": "L-1",
    "drawee": "Importadora Ficticia",
    "currency": "USD",
    "face": 100_000,
    "maturity": "2027-05-23",
}


def switch(market, venue, day=TUESDAY, to="on", **terms):
    terms = {"emission": DOLLAR, "notice": "On trial.", **terms}
    return market.do(
        switches.switch_facility, "operations", venue=venue, switch=to, effective_from=day, **terms
    )


def license_firms(market, kind, *codes):
    for code in codes:
        market.do(licences.record_licence, "operations", firm=code, kind=kind, reference="R-1")
    return [FxLicence.objects.get(firm__code=code, kind=kind) for code in codes]


def found_bank(market):
    """Alfa represents it."""
    firm = firms.register(Firm(code="BANCA", name="Banca Ficticia", kind="issuer"), actor=CLOCK)
    issuer = Issuer.objects.create(
        firm=firm,
        sector="financial",
        representative=market.user("alfa").firm,
        applied_at=clock.now(),
    )
    market.do(issuers.admit_issuer, "listing", issuers.flow.start(issuer, actor=CLOCK))
