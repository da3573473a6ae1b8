"""What the players of every secondary venue share: who deals, in what, and at what price."""

from dataclasses import dataclass
from datetime import time, timedelta
from decimal import Decimal
from typing import Any

from apps.core.actors import Actor, Role
from apps.core.models.base import Stateful
from apps.core.rules.refusals import Conflict, NotAllowed
from apps.core.workflow import Action
from apps.emissions.models import Emission
from apps.ledger.services import movements
from apps.participants.models import Firm
from apps.participants.selectors import default_account
from apps.pricing.rules.valuation import Quote
from apps.sandbox import cast
from apps.sandbox.simulation.engine import Day, Step, do, first_user, person
from apps.trading.models import IndicativePrice
from apps.trading.rules.valuer import Valuer
from apps.trading.selectors import desk
from apps.trading.selectors.today import Today
from apps.trading.services import prices

_DEALERS = ("ALFA", "BETA", "GAMA")
_BARS = frozenset(
    ("firm_suspended", "firm_retired", "no_clearing_member", "broker_suspended", "no_credentials")
)
_STOCK_DOLLARS = 20_000_000
_CENTRE_AND_TICK = {
    Quote.YIELD: (Decimal("4.60"), Decimal("-0.02")),
    Quote.PRICE: (Decimal("99.50"), Decimal("0.03")),
    Quote.DIRTY: (Decimal("100.40"), Decimal("0.03")),
    Quote.MONEY: (Decimal(250), Decimal("0.10")),
}
_DRIFT = (0, 2, 3, 6, 5, 8, 7, 4, 5, 1, -2, -1)  # in ticks, by day


@dataclass(frozen=True)
class Dealt:
    """A security, as it is priced on a day."""

    emission: Emission
    valuer: Valuer
    day: Day

    def price(self, ticks: int = 0) -> Decimal:
        """More ticks are dearer, whatever the quote."""
        centre, tick = _CENTRE_AND_TICK[self.valuer.quote]
        return centre + tick * (ticks + _DRIFT[self.day.number % len(_DRIFT)])

    def worth(self, dollars: int) -> Decimal:
        """A round quantity that costs at least that much."""
        lot = self.emission.multiple * 10
        return Decimal(
            lot * -(-dollars // self.valuer.in_dollars(self.valuer.amount(self.price(), lot)))
        )

    def offer(self, ticks: int, dollars: int) -> dict[str, Decimal]:
        return {"price": self.price(ticks), "quantity": self.worth(dollars)}


def dealers() -> list[Actor]:
    firms = Firm.objects.filter(code__in=_DEALERS, state=Firm.State.ACTIVE).order_by("code")
    return [first_user(firm.pk, Role.TRADER) for firm in firms]


def attempt(
    action: Action[..., Any], actor: Actor, row: Stateful | None = None, /, **data: Any
) -> Any:
    """As `do`, but gives `None` if the market will not have it now, as after a halt or a suspension."""
    try:
        return do(action, actor, row, **data)
    except Conflict:
        return None
    except NotAllowed as refusal:
        if not _BARS.issuperset(refusal.codes):
            raise  # the player has the wrong role or firm, or the action the wrong parties
        return None


def securities(day: Day, *series: str) -> list[Dealt]:
    """The cast's newest of each series."""
    today, tickers = Today(), [ticker for ticker, *_rest in cast.ISSUERS]
    alive = desk.tradable(*Emission.Segment.values).filter(issuer__firm__code__in=tickers)
    alive = alive.exclude(maturity__lte=day.date + timedelta(days=30)).order_by("pk")
    found = []
    for emission in {one.series.partition("-")[0]: one for one in alive}.values():
        if not series or emission.series.startswith(series):
            board = next(
                one for one in today.boards.values() if one.lists(emission.segment, emission.kind)
            )
            valuer = today.valuer(emission, board, today.settlement_date(board))
            found.append(Dealt(emission, valuer, day))
    return found


def stock_the_dealers(day: Day) -> None:
    """Each brings in holdings of any new security, and staff give it an indicative price."""
    operations = person("operations@bolsa.example")
    priced = set(IndicativePrice.objects.values_list("emission", flat=True))
    for one in (one for one in securities(day) if one.emission.pk not in priced):
        code, clean = one.emission.code, one.valuer.at(one.valuer.rank(one.price())).price
        do(prices.enter_indicative_price, operations, emission=code, price=round(clean, 2))
        for firm in Firm.objects.filter(code__in=_DEALERS).order_by("code"):
            do(
                movements.record_securities,
                operations,
                direction="paid_in",
                account=default_account(firm).pk,
                emission=code,
                quantity=min(one.worth(_STOCK_DOLLARS), one.emission.authorised // 10),
                reference="TRASPASO",
            )


STEPS: list[Step] = [(time(8, 10), stock_the_dealers)]
