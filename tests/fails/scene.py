from datetime import timedelta

from apps.core import clock
from apps.core.actors import CLOCK
from apps.emissions.models import Emission
from apps.fails.models import Fail
from apps.fails.services import flows, ranking
from apps.guarantee_fund.models import FundCall, Stake
from apps.guarantee_fund.services import reviews
from apps.guarantee_fund.services.flows import line_flow, winding_flow
from apps.lending.services.flows import loan_flow, mandate_flow, offer_flow, order_flow
from apps.participants.selectors import default_account
from tests.market import BOND


def fails_scene(market):
    """Delta has failed the treasury. Beta wants a loan and has one from Alfa; the rest is Alfa's."""
    fail, now = Fail.objects.earliest("pk"), clock.now()
    alfa, beta, later = market.user("alfa").firm, market.user("beta").firm, now + timedelta(days=30)
    mine, theirs = (default_account(firm) for firm in (alfa, beta))
    what = {"emission": Emission.objects.get(code=BOND), "quantity": 1000}

    def start(flow, **columns):
        return flow.start(flow.model.objects.create(**columns), actor=CLOCK)

    review = market.do(reviews.start_review, "operations")
    market.do(reviews.call_members, "operations", review)
    order = start(
        order_flow, firm=beta, account=theirs, rate_pct=5, entered_at=now, expires_at=later, **what
    )
    auction = start(
        flows.auction_flow,
        fail=fail,
        reference=90,
        opens_at=later,
        closes_at=later,
        settlement_date=later.date(),
        **what,
    )
    own = {"firm": alfa, "account": mine, "entered_at": now}
    parties = {"borrower": beta, "borrower_account": theirs, "lender": alfa, "lender_account": mine}
    loan = dict.fromkeys(("worth", "rate_pct", "premium", "haircut_pct", "collateral"), 1)
    loan |= dict.fromkeys(("starts_on", "ends_on", "agreed_end", "marked_on"), now.date())
    return {
        "fail": fail,
        "mandate": start(
            flows.mandate_flow,
            fail=fail,
            firm=alfa,
            side="buyer",
            commission_pct=1,
            given_at=now,
            until=later,
            **what,
        ),
        "brokerpanel": market.do(ranking.call_panel, "operations", closes_at=f"{now.date()}T23:00"),
        "collateralauction": auction,
        "collateralbid": start(
            flows.bid_flow, auction=auction, price="98.7654", quantity=1000, lot="total", **own
        ),
        "loanorder": order,
        "loanoffer": start(offer_flow, order=order, rate_pct=6, **own),
        "loan": start(
            loan_flow,
            id=fail.contract_id,
            contract=fail.contract,
            is_forced=False,
            currency="CRC",
            **what,
            **parties,
            **loan,
        ),
        "stake": Stake.objects.get(member=alfa),
        "fundcall": FundCall.objects.get(member=alfa),
        "fundreview": review,
        "creditline": start(line_flow, bank="Banco Ficticio", limit=1000, rate_pct=5),
        "windingup": start(
            winding_flow, state="called_off", liquidators="Lía", opened_on=now.date()
        ),
        "lendingmandate": start(mandate_flow, firm=alfa, account=mine, signed_on=now.date()),
        "missingaccount": start(flows.account_flow, member=alfa, account=mine, until=later),
    }
