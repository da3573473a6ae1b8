"""Posting and taking offers (Reglas, VELP section 4)."""

from collections.abc import Iterable
from dataclasses import asdict
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.certificates import forms, rules
from apps.certificates.models import Certificate, CertificateOffer
from apps.certificates.selectors import figures, window
from apps.certificates.services.flows import BUYERS, SELLERS, flow, hold_parties, offer_flow
from apps.clearing.services import batches
from apps.contracts.models import Contract
from apps.contracts.selectors import contracts
from apps.contracts.services import Deal, create_contracts
from apps.core import clock
from apps.core.actors import CLOCK, THE_CLOCK, Actor, Party, Role
from apps.core.models.base import create_in
from apps.core.rules.refusals import Conflict, NotAllowed, Refusal, Text
from apps.core.services import feed, locks
from apps.core.workflow import action
from apps.emissions import services as emissions
from apps.emissions.models import Emission
from apps.issuers.selectors import certificate_issuers, supervised
from apps.ledger.services.movements import issue_securities
from apps.participants.models import CustodyAccount, Firm
from apps.participants.selectors import default_account, trading_accounts, trading_firm
from apps.participants.services import standing
from apps.rulebook import selectors as rulebook
from apps.trading.services import desk

Offer = CertificateOffer
State = Offer.State

_SELECTORS = [
    Party((Role.DESK_HEAD,), kinds=window.BUYING_KINDS),
    Party(
        (Role.DESK_HEAD, Role.ADMINISTRATOR),
        kinds=(Firm.Kind.ISSUER,),
        when=lambda actor, row: certificate_issuers(actor).exists(),
    ),
]


@action(
    _("Offer certificates"),
    by=[emissions.CERTIFICATE_TRADERS],
    form=forms.CertificateOfferForm,
    name="offer",
)
def post_offer(*, actor: Actor, draft: Offer) -> Offer:
    """It is listed at once, and can be taken when it has matured."""
    window.require_open()
    return post(draft, actor)


def post(draft: Offer, actor: Actor) -> Offer:
    hold_parties(actor, draft)
    draft.posted_by = standing.admit(actor)
    issuer = certificate_issuers(actor).filter(firm=draft.firm).first()
    if issuer is None:
        raise NotAllowed("not_allowed", "Your role does not allow this.")
    draft.representative_id = issuer.representative_id
    figures.complete(draft)
    draft.save()
    return offer_flow.start(draft, actor=actor)


@offer_flow.transition(
    [State.TAKEN, State.WITHDRAWN, State.EXPIRED],
    None,
    _("Offer it again"),
    by=[SELLERS],
    form=forms.RepeatedOfferForm,
    audited=False,
)
def repeat_offer(offer: Offer, *, actor: Actor, draft: Offer) -> Offer:
    """A new offer, which starts from this one's terms and matures afresh."""
    window.require_open()
    return post(draft, actor)


@offer_flow.transition(
    [State.MATURING], State.LIVE, _("The offer matures"), due=lambda offer: offer.matures_at
)
def mature_offer(offer: Offer, *, actor: Actor) -> None:
    """Its issuer has had the time to check it."""


@offer_flow.transition(
    Offer.STANDING, State.WITHDRAWN, _("Withdraw"), by=[SELLERS, THE_CLOCK], grave=True
)
def withdraw_offer(offer: Offer, *, actor: Actor) -> None:
    """At any hour. What was already taken stands."""


def _ends_at(offer: Offer) -> datetime:
    """With no expiry, on the first day on which it could no longer settle before maturity."""
    last = rulebook.calendar().add(offer.maturity, -1 - offer.settlement_days)
    return min(filter(None, (offer.expires_at, clock.at(last + timedelta(days=1), time.min))))


@offer_flow.transition(Offer.STANDING, State.EXPIRED, _("The offer expires"), due=_ends_at)
def expire_offer(offer: Offer, *, actor: Actor) -> None:
    """What was already taken stands."""


@offer_flow.transition([State.LIVE], State.TAKEN, _("Taken"))
def exhaust_offer(offer: Offer, *, actor: Actor) -> None:
    """Nothing is left of it."""


def _may_take(actor: Actor, offer: Offer) -> None:
    trading_firm(actor)
    if offer.state not in Offer.STANDING:
        raise Conflict(
            "offer_gone",
            "This offer is no longer there. Its state is: %(state)s.",
            state=offer.state_label,
        )
    if not window.buyers(offer).filter(pk=actor.firm_id or 0).exists():
        raise NotAllowed(
            "not_its_buyer", "This offer is not open to your firm (VELP sections 2 and 4)."
        )
    if clock.now() < offer.matures_at:
        raise Conflict(
            "maturing",
            "This offer can be taken from %(when)s (VELP section 4).",
            when=offer.matures_at,
        )
    window.require_open(settlement_days=offer.settlement_days)


@offer_flow.transition(
    [State.LIVE],
    None,
    _("Take the offer"),
    by=[BUYERS],
    form=forms.TakingForm,
    guard=_may_take,
    audited=False,
)
def take_offer(
    offer: Offer, *, actor: Actor, quantity: Decimal, account: CustodyAccount | None = None
) -> Contract:
    """It registers a certificate with a code of its own, and makes the contract."""
    accounts = trading_accounts(standing.admit(actor))
    if (account := (accounts.filter(pk=account.pk) if account else accounts).first()) is None:
        raise Refusal("unknown_account", "Your firm has no such custody account.", "account")
    if not supervised().filter(firm_id=offer.firm_id).exists():
        raise Conflict("issuer_suspended", "The issuer is suspended, and can place nothing.")
    due, now, settlement = (
        figures.figures(offer, quantity),
        clock.now(),
        figures.settlement_date(offer),
    )
    assert due.amount is not None
    assert due.fees is not None
    batches.schedule(settlement)
    emission, source = _register(offer, settlement, quantity), default_account(offer.firm)
    deal = Deal(
        *(
            window.venue(),
            now,
            emission.pk,
            quantity,
            due.price,
            offer.currency,
            due.amount,
            settlement,
        ),
        *(
            actor.firm_id or 0,
            account.custodian_id,
            account.pk,
            offer.firm_id,
            source.custodian_id,
            source.pk,
        ),
        kind=Contract.Kind.PRIMARY.value,
        yield_pct=due.yield_pct,
        accrued_pct=due.accrued_pct,
        buyer_commission=due.fees.commission,
        buyer_ticket_fee=due.fees.ticket_fee,
        buyer_vat=due.fees.vat,
        placement_commission=due.placement_commission,
        seller_agent_id=offer.representative_id,
        named_from=now,
        undivided_side=Contract.Side.BUYER.value if offer.is_total else "",
    )
    (number,) = create_contracts([deal], actor=actor)
    # Issued now, so that its batch finds nobody short while the issuer is still in time to deliver.
    issue_securities(source, emission, quantity, f"C-{number}")
    emissions.record_placement(emission, quantity, f"C-{number}")
    opens, ends = window.hours(now.date()).delivery(is_same_day=offer.settlement_days == 0)
    certificate = Certificate.objects.create(
        offer=offer,
        emission=emission,
        contract_id=number,
        firm=offer.firm,
        representative_id=offer.representative_id,
        deliver_from=clock.at(now.date(), opens),
        deliver_by=clock.at(settlement, ends),
    )
    flow.start(certificate, actor=CLOCK)
    charge(
        "fees.certificate_registration",
        [Cause(offer.firm_id, certificate, Text("%(text)s", text=certificate))],
    )
    _reduce(offer, quantity)
    return contracts(actor).get(pk=number)


def _register(offer: Offer, settlement: date, quantity: Decimal) -> Emission:
    locks.take("emission codes")
    serial = Certificate.objects.count() + 1
    while Emission.objects.filter(code=rules.code(serial)).exists():
        serial += 1
    today, terms = clock.today(), asdict(offer.terms(settlement, quantity))
    draft = Emission(
        **terms | {"kind": terms["kind"].value},
        issuer=offer.firm.issuer,
        code=rules.code(serial),
        series=f"{offer.ticker}-{serial}",
        instrument=offer.instrument,
        segment=Emission.Segment.INDIVIDUAL,
        complete_on=today,
        review_days=0,
        review_due=today,
    )
    return emissions.flow.start(create_in(Emission.State.ADMITTED, draft), actor=CLOCK)


def _reduce(offer: Offer, quantity: Decimal) -> None:
    """As the clock: everyone reads the offer's history, and it must not name a buyer."""
    offer.left -= quantity
    if offer.left:
        offer.save(update_fields=["left"])
        told = [*SELLERS.firm_ids(offer), *offer_flow.audience(offer)]
        feed.publish(offer, action=take_offer.key, firm_ids=told)
    else:
        exhaust_offer.apply(offer, CLOCK, {"actor": CLOCK})


@action(_("Select counterparties"), by=_SELECTORS, form=forms.WindowSelectionForm, name="select")
def select_window_counterparties(*, actor: Actor, excluded: Iterable[Firm] = ()) -> None:
    """It counts against the same daily limit as in any other venue (Generalidades section 1)."""
    desk.select_counterparties.perform(actor=actor, venue=window.venue(), excluded=excluded)


def _charge_activation(emission: Emission) -> None:
    if emission.activates_at and emission.state == Emission.State.ADMITTED:
        why = Text("Activation of %(code)s", code=emission.code)
        charge("fees.certificate_activation", [Cause(emission.firm_id, emission, why)])


emissions.flow.followers.append(_charge_activation)
