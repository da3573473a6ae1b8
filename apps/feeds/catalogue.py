"""What each data module holds (Reglas, Tarifas section 6). Every set starts from its own selector."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.clearing.api.allocations import AllocationSerializer
from apps.clearing.api.sheets import SheetItemSerializer
from apps.clearing.api.shortfalls import PositionSerializer
from apps.clearing.selectors import allocations, batches, sheets
from apps.contracts.api import ContractSerializer
from apps.contracts.models import Leg
from apps.contracts.selectors import contracts
from apps.core.actors import Actor
from apps.emissions.api import EmissionSerializer
from apps.emissions.selectors import listed
from apps.feeds import serializers as own
from apps.issuers.api import IssuerSerializer
from apps.issuers.models import Issuer
from apps.issuers.selectors import issuers
from apps.ledger import selectors as ledger
from apps.ledger.api import LineSerializer
from apps.margins.api import CoverSerializer, MarginCallSerializer
from apps.margins.models import Collateral
from apps.margins.selectors import positions
from apps.marketdata.api import RateSerializer, ReferenceRateSerializer
from apps.marketdata.models import Rate, ReferenceRate
from apps.participants.api import CustodyAccountSerializer
from apps.participants.selectors import custody_accounts
from apps.payments import selectors as payments
from apps.payments.api import EntitlementSerializer, PaymentSerializer
from apps.publications.selectors import record
from apps.repos.api.repos import RepoSerializer, RepoTransferSerializer
from apps.repos.selectors import repos
from apps.rulebook.api import HolidaySerializer, ParameterSerializer
from apps.rulebook.models import Holiday, Parameter
from apps.trading.api.orders import OrderSerializer
from apps.trading.selectors import books
from apps.valuation.api import MarkSerializer, RatingSerializer
from apps.valuation.selectors import marks


@dataclass(frozen=True)
class DataSet:
    """`watched` has a column of each table whose changes count. With none, the set always comes
    whole: its rows can go away, which a list of changes could not tell.
    """

    name: str
    about: StrOrPromise
    rows: Callable[[Actor], QuerySet[Any]]
    serializer: Any
    watched: tuple[str, ...] = ("id",)
    revealed: str = ""


def _contracts(viewer: Actor) -> QuerySet[Any]:
    sides = ("buyer_member", "buyer_account", "seller_member", "seller_account")
    return contracts(viewer).select_related(*sides).prefetch_related("legs", "shares__account")


def _lots(viewer: Actor) -> QuerySet[Any]:
    return Collateral.objects.filter(cover__in=positions.covers(viewer).values("pk"))


_CONTRACTS = DataSet(
    *("contracts", _("Your firm's contracts, with every later change")),
    *(_contracts, ContractSerializer),
    revealed="named_from",
)

MODULES: dict[str, tuple[StrOrPromise, list[DataSet]]] = {
    "trading": (
        _("Trading"),
        [
            _CONTRACTS,
            DataSet("orders", _("Your firm's orders"), books.orders, OrderSerializer),
            DataSet("repos", _("Your firm's repos"), repos.repos, RepoSerializer),
            DataSet(
                *("market-contracts", _("The whole market's contracts, with no names")),
                *(
                    lambda viewer: record.disclosed().select_related("emission"),
                    own.MarketContractSerializer,
                ),
                revealed="named_from",
            ),
            DataSet(
                *("market-orders", _("The orders of closed books, with no names")),
                lambda viewer: (
                    record.past_orders().select_related("book__emission").defer("book__setup")
                ),
                *(own.MarketOrderSerializer, ("book__state",)),
            ),
        ],
    ),
    "clearing": (
        _("Clearing and settlement"),
        [
            _CONTRACTS,
            DataSet(
                *("legs", _("Each delivery of your firm's contracts")),
                lambda viewer: Leg.objects.filter(contract__in=contracts(viewer).values("pk")),
                own.ContractLegSerializer,
            ),
            DataSet(
                *("allocations", _("Allocations and give-ups")),
                *(allocations.allocations, AllocationSerializer),
            ),
            DataSet("net-positions", _("Net positions"), batches.positions, PositionSerializer, ()),
            DataSet("sheet-items", _("Debits and credits"), sheets.items, SheetItemSerializer),
        ],
    ),
    "custody": (
        _("Custody"),
        [
            DataSet("accounts", _("Custody accounts"), custody_accounts, CustodyAccountSerializer),
            DataSet(
                "balances", _("Holdings and cash"), ledger.sub_accounts, own.SubAccountSerializer
            ),
            DataSet("movements", _("Statement"), ledger.statement, LineSerializer),
            DataSet(
                "collateral",
                _("Positions in trust"),
                lambda viewer: positions.covers(viewer).select_related("firm"),
                CoverSerializer,
                watched=(),
            ),
            DataSet(
                "lots", _("What each position has in trust"), _lots, own.TrustLotSerializer, ()
            ),
            DataSet("margin-calls", _("Margin calls"), positions.calls, MarginCallSerializer),
            DataSet("transfers", _("Transfers"), repos.transfers, RepoTransferSerializer),
            DataSet(
                *("entitlements", _("Entitlements"), payments.entitlements, EntitlementSerializer),
                ("id", "payment__state"),
            ),
        ],
    ),
    "reference": (
        _("Reference"),
        [
            DataSet("emissions", _("Emissions"), lambda viewer: listed(), EmissionSerializer),
            DataSet(
                *("issuers", _("Issuers")),
                lambda viewer: issuers(viewer).filter(state=Issuer.State.ADMITTED),
                *(IssuerSerializer, ("id", "firm__name")),
            ),
            DataSet("payments", _("Payments to holders"), payments.payments, PaymentSerializer),
            DataSet("marks", _("Prices, liquidity and haircuts"), marks.marks, MarkSerializer),
            DataSet("ratings", _("Risk ratings"), lambda viewer: marks.ratings(), RatingSerializer),
            DataSet("rates", _("Rates"), lambda viewer: Rate.objects.all(), RateSerializer),
            DataSet(
                *("reference-rates", _("Reference rates")),
                *(lambda viewer: ReferenceRate.objects.all(), ReferenceRateSerializer),
            ),
            DataSet(
                *("parameters", _("Market parameters")),
                *(lambda viewer: Parameter.objects.all(), ParameterSerializer),
            ),
            DataSet(
                "holidays",
                _("Holidays"),
                lambda viewer: Holiday.objects.all(),
                HolidaySerializer,
                (),
            ),
        ],
    ),
}
