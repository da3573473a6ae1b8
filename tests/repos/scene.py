"""A row of each kind, for the tests of every route. Alfa borrows from Beta, and has been called."""

from apps.margins.models import MarginCall, MarginDay
from apps.repos.models import Rebate, Repo
from apps.repos.services import bilateral, changes, quotations, transfers
from tests.clearing.deals import OFFICE
from tests.market import MONDAY
from tests.repos.desk import ABROAD, MILLION, NEXT_FRIDAY, PAPER, borrow, lend, list_collateral
from tests.valuation.vendors import send


def start_a_repo(market):
    """It ends on Monday at 10:00. Its collateral falls that day, and so is called from Wednesday."""
    list_collateral(market)
    market.go(MONDAY, "10:00")
    borrow(market, days=17)
    lend(market, days=17)
    send(market, {PAPER: 80})


def repos_scene(market):
    """On Thursday, while RREP trades."""
    repo, do = Repo.objects.get(), market.do
    do(changes.advance_repo, OFFICE, repo, ends_on=NEXT_FRIDAY, rebate=1)
    sale = {"quantity": 100 * MILLION, "days": 10, "rate_pct": 7}
    quotation = do(quotations.quote_repo, "beta", emission=PAPER, custodian="BANCO", **sale)
    agreed = {"counterparty": "BETA", "currency": "USD", "haircut_pct": 10}
    return {
        "cover": repo.cover,
        "margincall": MarginCall.objects.latest("pk"),
        "marginday": MarginDay.objects.earliest("day"),
        "rebate": Rebate.objects.get(),
        "registration": do(bilateral.register_repo, "alfa", emission=ABROAD, **sale, **agreed),
        "repo": repo,
        "repoanswer": do(
            quotations.answer_repo_quotation, "alfa", quotation, amount=7_777_000, rate_pct=6
        ),
        "repooffer": borrow(market),
        "repoquotation": quotation,
        "transfer": do(transfers.transfer_repo, OFFICE, repo, side="borrow", receiver="BANCO"),
    }
