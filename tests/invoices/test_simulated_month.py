"""A whole simulated March, billed again here with the rulebook's figures and none of billing's code."""

from collections import Counter, defaultdict
from datetime import date, time
from decimal import ROUND_HALF_UP
from decimal import Decimal as D

from apps.auctions.models import Auction, Bid
from apps.billing.models import Charge, Subscription
from apps.certificates.models import CertificateOffer
from apps.clearing.models import Position, SheetItem
from apps.contracts.models import Contract
from apps.core import clock
from apps.core.actors import CLOCK
from apps.core.models import Deadline
from apps.emissions.models import Emission
from apps.invoices.models import Invoice
from apps.margins.models import Collateral, MarginCall
from apps.marketdata.models import Rate
from apps.participants.models import Firm
from apps.repos.models import Repo
from apps.sandbox import services as sandbox
from apps.sandbox.simulation import market as simulation
from apps.sandbox.simulation.founding import found_sandbox
from apps.valuation.models import Mark
from tests.market import START

LAST, BUSINESS_DAYS = date(2027, 3, 31), 21  # less Holy Thursday and Good Friday
ORDINARY = ("LICI", "COVE", "CORE", "COT", "TNE", "NICI", "OPRI", "RREP", "MEDI", "RECU", "TRD")
MODULES = {"data_trading": 250, "data_clearing": 250, "data_custody": 400, "data_reference": 300}
MODULES |= {"vendor_trading": 1000, "vendor_reference": 1000}
# When each of these falls due is tested with its feature. Here each is priced again.
LOGGED = {
    "allocation": "0.5",
    "give_up": 5,
    "give_up_rejected": 50,
    "allocation_by_exchange": 50,
    "reassignment": 50,
    "extra_reassignment": 150,
    "afternoon_reassignment": 100,
    "real_time": 100,
    "securities_shortfall": 50,
    "cash_shortfall": 150,
    "cash_default": 1000,
    "advance": 50,
    "administrative": 1000,
    "trust_movement": "0.5",
    "trust_payment": 10,
    "repo_transfer": 20,
    "trust_valuation": 10,
    "contribution_valuation": 20,
    "pool_withdrawal": 200,
    "ethics_course": 150,
    "certificate_registration": 50,
}


def cents(amount):
    return D(amount).quantize(D("0.01"), ROUND_HALF_UP)


def with_vat(amount):
    return cents(amount) + cents(cents(amount) * D("0.13"))


def in_colones(code, day):
    return 1 if code == "CRC" else Rate.objects.get(code=code, day=day).sell


def side_fees(contract, side):
    if contract.venue not in ORDINARY or contract.kind not in ("sale", "primary", "repo"):
        return sum(
            getattr(contract, f"{side}_{fee}") for fee in ("commission", "ticket_fee", "vat")
        )
    if (contract.kind, side) == ("primary", "seller"):
        return 0
    day = contract.traded_at.astimezone(clock.zone()).date()
    dollar = in_colones("USD", day) if contract.currency == "CRC" else 1
    repo = Repo.objects.filter(contract=contract).first()
    ends = repo.agreed_end if repo else contract.emission.maturity
    days = ends and (ends - contract.settlement_date).days
    commission = contract.amount * D("0.00008114")
    if days is not None and days <= 30:
        commission = contract.amount * D("0.00097368") * days / 360
    return with_vat(cents(max(commission, D("0.69") * dollar)) + cents(D("0.50") * dollar))


def in_trust_today():
    """By custodian, in each security's own currency."""
    held = Counter()
    for lot in Collateral.objects.exclude(emission=None).exclude(origin="expected"):
        prices = Mark.objects.filter(emission=lot.emission, state="current", price__gt=0).order_by(
            "day"
        )
        unit = 1 if lot.emission.maturity or not prices else prices.last().price
        held[lot.cover.member.code, lot.emission.currency] += lot.quantity * unit
    return held


def recounted():
    """Each fee in dollars, from the rows of its events: (firm, fee, amount)."""
    for firm in Firm.objects.all():
        roles = [set(user.roles) for user in firm.user_set.all()]
        traders = sum(bool(one & {"trader", "desk_head"}) for one in roles)
        clerks = sum("back_office" in one for one in roles)
        if firm.kind == "broker":
            yield firm.code, "broker_maintenance", 500
            yield firm.code, "broker_trading_user", 50 * max(traders - 5, 0)
            yield firm.code, "broker_clearing_user", 50 * clerks
        elif firm.kind in ("custodian", "institution"):
            assert max(traders, clerks) <= 4
            yield firm.code, "trading_connection", 300 * bool(traders)
            yield firm.code, "clearing_connection", 500 * (clerks and firm.kind == "custodian")
            bids = Bid.objects.filter(firm=firm, auction__state__in=("closed", "void"))
            yield firm.code, "direct_access", 500 * bids.exists()
        announced = Auction.objects.filter(emission__issuer__firm=firm).exclude(announced_at=None)
        posted = CertificateOffer.objects.filter(firm=firm)
        yield firm.code, "primary_facilities", 150 * (announced.exists() or posted.exists())
        held = {one.fee.removeprefix("fees.") for one in Subscription.objects.filter(firm=firm)}
        priced = {"data_package": 900} if len(held) == 4 else {fee: MODULES[fee] for fee in held}
        yield from ((firm.code, *line) for line in priced.items())
        if firm.kind in ("broker", "custodian"):
            netted = Position.objects.filter(member=firm, batch__state="settled")
            for _day in set(netted.values_list("batch__day")):
                yield firm.code, "net_settlement", 20
    for call in MarginCall.objects.all():
        yield call.member.code, "margin_call", 15
    for one in Emission.objects.filter(segment="standard", state__in=Emission.PUBLIC_STATES):
        fee = ("thematic_registration", 250) if one.is_thematic else ("emission_registration", 500)
        yield one.issuer.firm.code, *fee


def test_a_simulated_months_invoices_equal_a_separate_recomputation_to_the_cent(blank):
    found_sandbox(rulebook_name="bnv", start=START)
    in_trust = Counter()
    for _ in range(BUSINESS_DAYS):
        simulation.play(days=1, seed=3)
        in_trust += in_trust_today()
    assert clock.today() == LAST
    sandbox.play_until(actor=CLOCK, to=clock.at(date(2027, 4, 1), time(6, 5)))
    assert not Deadline.objects.filter(attempts__gt=0).exists()

    total, taken, counted = defaultdict(D), defaultdict(D), {"trust_custody_pct"}
    for contract in Contract.objects.all():
        is_settled = contract.legs.filter(number=1).exclude(settled_at=None).exists()
        for side in ("buyer", "seller") if is_settled or contract.state == "registered" else ():
            key, fees = (getattr(contract, side).code, contract.currency), side_fees(contract, side)
            total[key] += fees
            taken[key] += fees * is_settled
    for item in SheetItem.objects.filter(
        kind__in=("annulled_commission", "fail_fees"), state="settled"
    ):
        total[item.payer.code, item.currency] += item.amount
        taken[item.payer.code, item.currency] += item.amount
    for firm, fee, amount in recounted():
        total[firm, "USD"] += with_vat(amount)
        counted.add(fee)
    for firm in {firm for firm, _currency in in_trust}:
        colones = sum(
            held * in_colones(code, LAST) for (one, code), held in in_trust.items() if one == firm
        )
        total[firm, "CRC"] += with_vat(colones / BUSINESS_DAYS * D("0.0000165"))
    for charge in Charge.objects.filter(at__lte=clock.at(LAST, time.max)):
        fee, key = charge.fee.removeprefix("fees."), (charge.firm.code, charge.currency)
        if fee in LOGGED:
            total[key] += with_vat(round(charge.amount / D(LOGGED[fee])) * D(LOGGED[fee]))
        elif fee not in counted:
            total[key] += charge.total
        taken[key] += charge.total * SheetItem.objects.filter(charge=charge).exists()

    invoiced, collected = defaultdict(D), defaultdict(D)
    for invoice in Invoice.objects.all():
        invoiced[invoice.firm.code, invoice.currency] += invoice.total
        collected[invoice.firm.code, invoice.currency] += invoice.collected
    assert invoiced == {key: amount for key, amount in total.items() if amount}
    assert collected == {key: taken[key] for key in invoiced}
    assert len(invoiced) > 12
    assert Contract.objects.count() > 500
    assert in_trust
    assert MarginCall.objects.exists()
    blank.verify()
