"""Numbering a CFD, whether it was reported or taken in CFDS (Reglas, CFD sections 2 to 11)."""

from collections.abc import Iterator

from apps.billing.services import Cause, charge
from apps.cfds.models import Cfd, CfdGuarantee
from apps.cfds.models.contracts import CfdTerms
from apps.cfds.rules import terms
from apps.cfds.rules.terms import CfdKind
from apps.cfds.selectors import cases, drafts
from apps.cfds.services.flows import cfd_flow, expect_valuation, guarantee_flow
from apps.contracts.models import Contract
from apps.core.actors import CLOCK
from apps.core.rules.money import cents
from apps.core.rules.refusals import Conflict, Problem, Text
from apps.facilities.models import CurrencyOffer
from apps.facilities.services import bilateral, offers
from apps.facilities.services.bilateral import Agreed
from apps.margins.models import Cover
from apps.margins.services import trust
from apps.margins.services.flows import hold_trust
from apps.participants.models import Firm
from apps.participants.selectors import default_account
from apps.rulebook.selectors import rulebook
from apps.rulebook.services import DAY_IS_BOOKED
from apps.trading.models.base import Lot
from apps.trading.selectors.today import Today
from apps.trading.services.deals import Counterpart

LISTED, REPORTED = "CFDS", "CFD"  # the venues of their contracts
_INSTRUMENTS: dict[str, str] = {
    CfdKind.DOLLAR: "CFD-USD",
    CfdKind.EURO: "CFD-EUR",
    CfdKind.BASE: "CFD-TB",
    CfdKind.REFERENCE: "CFD-TR",
    CfdKind.BASE_FRA: "FRA-TB",
    CfdKind.REFERENCE_FRA: "FRA-TR",
}

DAY_IS_BOOKED.append(
    lambda day: Cfd.objects.filter(state=Cfd.State.RUNNING, delivery_on=day).exists()
)


def guarantee_of(firm_id: int) -> CfdGuarantee:
    """It is opened with the firm's first CFD or contribution. The caller holds the CFDs' lock."""
    if found := CfdGuarantee.objects.filter(firm_id=firm_id).first():
        return found
    hold_trust()
    trust.account()
    firm = Firm.objects.get(pk=firm_id)
    cover = Cover(
        kind=Cover.Kind.CFD,
        member=firm,
        firm=firm,
        account=default_account(firm),
        currency=rulebook().tariff_currency,
    )
    trust.open_all([cover])
    return guarantee_flow.start(CfdGuarantee.objects.create(firm=firm, cover=cover), actor=CLOCK)


def require_not_barred(firm_id: int | None) -> None:
    if CfdGuarantee.objects.filter(firm_id=firm_id or 0, state=CfdGuarantee.State.BARRED).exists():
        raise Conflict(
            "barred_from_cfds",
            "Your firm is barred from CFDs until its deficit of collateral is covered (CFD section 11).",
        )


def open_cfd(agreed: CfdTerms, buyer: Counterpart, seller: Counterpart) -> Cfd:
    """The contract of a currency CFD is for its notional at its rate; any other, for its notional."""
    hold_trust()
    venue = LISTED if agreed.kind == CfdKind.DOLLAR else REPORTED
    amount = cents(agreed.notional * agreed.price) if agreed.is_of_currency else agreed.notional
    contract = bilateral.register(
        Agreed(
            venue,
            agreed.traded_at,
            buyer,
            seller,
            agreed.notional,
            agreed.price,
            agreed.delivery_on,
        ),
        *(_INSTRUMENTS[agreed.kind], agreed.settles_in, amount, Contract.Kind.CFD),
    )
    cfd = Cfd.objects.create(
        id=contract.pk,
        contract=contract,
        buyer_id=buyer.firm,
        seller_id=seller.firm,
        **{field.name: getattr(agreed, field.name) for field in CfdTerms._meta.fields},
    )
    sides = {"buyer": buyer.firm, "seller": seller.firm}
    for firm_id in sides.values():
        guarantee_of(firm_id)
    why = Text("Ticket of %(row)s", row=cfd)
    charge("fees.cfd_ticket", [Cause(firm_id, cfd, why, side) for side, firm_id in sides.items()])
    expect_valuation()
    return cfd_flow.start(cfd, actor=CLOCK)


def _offer_problems(today: Today, offer: CurrencyOffer) -> Iterator[Problem]:
    if offer.lot != Lot.TOTAL:
        yield Problem("total_only", "CFDS takes only total offers (CFD section 7).", "lot")
    if 0 < offer.quantity < (minimum := today.rules(LISTED).figure("minimum")):
        yield Problem(
            "below_minimum",
            "The minimum is %(minimum)s USD (CFD section 6).",
            "quantity",
            minimum=minimum,
        )
    dates = today.day, None, offer.value_date or today.day
    for problem in terms.date_problems(CfdKind.DOLLAR, *dates, today.rules("CFD"), today.calendar):
        yield problem.at(None, "value_date")


def _conclude(agreed: Agreed) -> int:
    draft = Cfd(
        kind=CfdKind.DOLLAR,
        traded_at=agreed.at,
        delivery_on=agreed.value_date,
        contracts=1,
        size=agreed.quantity,
        price=agreed.price,
    )
    return int(open_cfd(drafts.priced(draft), agreed.buyer, agreed.seller).pk)


offers.VENUES[LISTED] = offers.Venue(require_not_barred, _conclude, cases.cfds, _offer_problems)
