"""A row of each kind, for the tests of every route. Alfa and Delta have bought in an auction."""

from apps.clearing.models import Incident, Sheet, SheetItem, Shortfall
from apps.clearing.services import (
    agreements,
    allocating,
    confirming,
    extensions,
    proposals,
    reconciling,
    sheets,
)
from apps.contracts.models import Contract
from apps.ledger.services import funding
from apps.payments.services import declaring
from tests.clearing.deals import OFFICE, batch
from tests.market import BOND, SHARE, TUESDAY, WEDNESDAY


def scene(market):
    """It ends when Wednesday's batch has settled."""
    market.go(TUESDAY, "13:00")
    given = {"contracts": str(Contract.objects.get(buyer__code="ALFA").pk), "accounts": "BANCO-0"}
    (offer,) = market.do(allocating.give_up_sides, OFFICE, custodian="BANCO", **given)
    market.do(confirming.reject_give_up, "bank", offer, reason="R")
    extension = market.do(extensions.request_extension, OFFICE, batch=batch().reference, reason="R")
    market.do(sheets.post_item, "operations", payer="ALFA", currency="CRC", amount=5, reason="R")
    market.go(WEDNESDAY, "14:30")
    proposal = market.do(proposals.propose_extraction, "operations", batch())
    market.go(WEDNESDAY, "15:00")
    statement = {
        "depository": "SAC",
        "content": f"member,account,asset,balance\nA,B,{BOND},1".encode(),
    }
    dividend = {
        "emission": SHARE,
        "per_unit": 1,
        "record_date": "2027-04-01",
        "due_on": "2027-04-02",
    }
    return {
        "agreement": market.do(agreements.propose_agreement, OFFICE, custodian="BANCO"),
        "allocation": offer,
        "batch": batch(),
        "deposit": market.do(
            funding.announce_cash, OFFICE, currency="CRC", amount=5, reference="R"
        ),
        "extension": extension,
        "incident": Incident.objects.get(),
        "payment": market.do(declaring.declare_dividend, "company", **dividend),
        "proposal": proposal,
        "reconciliation": reconciling.upload_statement(
            actor=market.actor("operations"), day=WEDNESDAY, **statement
        ),
        "sheet": Sheet.objects.get(member__code="TESORO"),
        "sheetitem": SheetItem.objects.get(amount=5),
        "shortfall": Shortfall.objects.get(),
    }
