"""The routes of `/api/v1/`."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.urls import URLResolver, include, path
from rest_framework.routers import SimpleRouter

from apps.auctions.api import Auctions, Bids
from apps.billing.api import Charges, Subscriptions, Tariff
from apps.brokers.api import (
    Brokers,
    Credentials,
    Petitions,
    Register,
    TrackedBrokers,
    TrackedPetitions,
)
from apps.bulletins.api import Bulletins, DistributionLists
from apps.cases.api.files import Dockets
from apps.cases.api.tracking import TrackedDocument
from apps.certificates.api import CertificateOffers, CertificateRequests, Certificates
from apps.cfds.api import CfdAdvances, CfdDefaults, CfdGuarantees, CfdMovements, CfdReports, Cfds
from apps.clearing.api.allocations import Agreements, Allocations, Extensions, Sides
from apps.clearing.api.sheets import HoldingsReport, SheetItems, Sheets
from apps.clearing.api.shortfalls import Incidents, Positions, Shortfalls
from apps.contracts.api import Contracts
from apps.core.api import reference
from apps.core.api import views as core
from apps.corporate.api import Excesses, GroupMembers, IssuerHome, OutsidePlacements, Splits
from apps.discipline.api import Complaints, Precautions, Proceedings, TrackedComplaints
from apps.emissions.api import Emissions
from apps.facilities.api import Acceptances, CurrencyOffers, FacilitySwitches, FxLicences
from apps.fails.api import (
    BrokerPanels,
    CollateralAuctions,
    CollateralBids,
    Fails,
    Mandates,
    MissingAccounts,
)
from apps.feeds import api as feeds
from apps.forwards.api import FxForwards
from apps.guarantee_fund.api import (
    CreditLines,
    FundCalls,
    FundMovements,
    FundReviews,
    Stakes,
    WindingsUp,
)
from apps.invoices.api import InvoicedEvents, Invoices
from apps.issuers.api import Issuers
from apps.ledger.api import Balances, Deposits, Statement
from apps.lending.api import LendingMandates, LoanOffers, LoanOrders, Loans
from apps.margins.api import Covers, MarginCalls
from apps.marketdata.api import OutsideTrades, Rates, ReferenceRates
from apps.membership.api import (
    Adhesions,
    Breaches,
    Departures,
    Removals,
    Standings,
    TrackedAdhesions,
)
from apps.offmarket.api import OffMarketAuctions, OffMarketBids, OffMarketRequests
from apps.participants.api import CustodyAccounts, Firms, Users
from apps.payments.api import Entitlements, Payments
from apps.placements.api import Placements
from apps.programmes.api import Programmes
from apps.publications import api as publications
from apps.registrations.api import Registrations
from apps.reports import api as reports
from apps.repos.api.offers import RepoAnswers, RepoOffers, RepoQuotations
from apps.repos.api.repos import Rebates, RepoLimits, Repos, RepoTransfers
from apps.rulebook.api import Holidays, Parameters
from apps.supervision.api import (
    Alerts,
    Annulments,
    Ballots,
    Contingencies,
    Interruptions,
    Panelists,
    Polls,
)
from apps.trading.api import market
from apps.trading.api.controls import Halts, HoursChanges, IndicativePrices
from apps.trading.api.desk import Drafts, Limits, Selections, Watches
from apps.trading.api.lines import CounterpartyLines, LineUses
from apps.trading.api.orders import Orders, Requests, Trades
from apps.trading.api.quotations import Answers, Quotations, Waivers
from apps.trading.api.requests import FirmQuotes, QuoteRequests
from apps.trading.api.sales import Counteroffers, SaleAuctions, Sales
from apps.trading.api.sessions import ClosingPrices, Connections, Cuts
from apps.valuation.api import Marks, Ratings, Valuations, Vectors
from portal.products import ApiRoot

RESOURCES = {
    "auctions": Auctions,
    "bids": Bids,
    "placements": Placements,
    "certificate-offers": CertificateOffers,
    "certificate-requests": CertificateRequests,
    "certificates": Certificates,
    "programmes": Programmes,
    "outside-placements": OutsidePlacements,
    "splits": Splits,
    "excesses": Excesses,
    "economic-groups": GroupMembers,
    "requests": Requests,
    "orders": Orders,
    "trades": Trades,
    "drafts": Drafts,
    "limits": Limits,
    "counterparties": Selections,
    "watch-list": Watches,
    "halts": Halts,
    "hours": HoursChanges,
    "indicative-prices": IndicativePrices,
    "quotations": Quotations,
    "answers": Answers,
    "waivers": Waivers,
    "quote-requests": QuoteRequests,
    "firm-quotes": FirmQuotes,
    "lines": CounterpartyLines,
    "line-uses": LineUses,
    "connections": Connections,
    "cuts": Cuts,
    "closing-prices": ClosingPrices,
    "outside-prices": OutsideTrades,
    "sales": Sales,
    "counteroffers": Counteroffers,
    "sale-auctions": SaleAuctions,
    "repo-offers": RepoOffers,
    "repo-quotations": RepoQuotations,
    "repo-answers": RepoAnswers,
    "repo-limits": RepoLimits,
    "repos": Repos,
    "rebates": Rebates,
    "repo-transfers": RepoTransfers,
    "registrations": Registrations,
    "collateral": Covers,
    "margin-calls": MarginCalls,
    "cfds": Cfds,
    "cfd-reports": CfdReports,
    "cfd-advances": CfdAdvances,
    "cfd-defaults": CfdDefaults,
    "cfd-collateral": CfdGuarantees,
    "cfd-movements": CfdMovements,
    "currency-offers": CurrencyOffers,
    "fx-authorisations": FxLicences,
    "facility-notices": FacilitySwitches,
    "acceptances": Acceptances,
    "fx-forwards": FxForwards,
    "off-market": OffMarketRequests,
    "off-market-auctions": OffMarketAuctions,
    "off-market-bids": OffMarketBids,
    "marks": Marks,
    "valuations": Valuations,
    "vectors": Vectors,
    "ratings": Ratings,
    "emissions": Emissions,
    "issuers": Issuers,
    "notices": Bulletins,
    "distribution-lists": DistributionLists,
    "contracts": Contracts,
    "holdings": Balances,
    "statement": Statement,
    "positions": Positions,
    "shortfalls": Shortfalls,
    "sides": Sides,
    "allocations": Allocations,
    "agreements": Agreements,
    "extensions": Extensions,
    "sheets": Sheets,
    "sheet-items": SheetItems,
    "incidents": Incidents,
    "loan-orders": LoanOrders,
    "loan-offers": LoanOffers,
    "loans": Loans,
    "lending-mandates": LendingMandates,
    "missing-accounts": MissingAccounts,
    "fails": Fails,
    "mandates": Mandates,
    "executing-brokers": BrokerPanels,
    "collateral-auctions": CollateralAuctions,
    "collateral-bids": CollateralBids,
    "fund-stakes": Stakes,
    "fund-calls": FundCalls,
    "fund-movements": FundMovements,
    "fund-reviews": FundReviews,
    "fund-credit-lines": CreditLines,
    "fund-windings-up": WindingsUp,
    "deposits": Deposits,
    "payments": Payments,
    "entitlements": Entitlements,
    "reference-rates": ReferenceRates,
    "charges": Charges,
    "subscriptions": Subscriptions,
    "invoices": Invoices,
    "invoiced-events": InvoicedEvents,
    "daily-bulletins": publications.Editions,
    "saved-reports": reports.SavedReports,
    "exports": reports.Exports,
    "cases": Dockets,
    "membership-applications": Adhesions,
    "standing": Standings,
    "remediation": Breaches,
    "removals": Removals,
    "exits": Departures,
    "brokers": Brokers,
    "broker-requests": Petitions,
    "credentials": Credentials,
    "broker-register": Register,
    "complaints": Complaints,
    "proceedings": Proceedings,
    "precautions": Precautions,
    "annulments": Annulments,
    "polls": Polls,
    "votes": Ballots,
    "panel": Panelists,
    "alerts": Alerts,
    "interruptions": Interruptions,
    "contingencies": Contingencies,
    "firms": Firms,
    "users": Users,
    "custody-accounts": CustodyAccounts,
    "rates": Rates,
    "parameters": Parameters,
    "holidays": Holidays,
}

TRACKED = {
    "membership-applications": TrackedAdhesions,
    "brokers": TrackedBrokers,
    "broker-requests": TrackedPetitions,
    "complaints": TrackedComplaints,
}

_FIGURES = ("tariff", "data", "reports/run", "search", "statistics/session")


def _routes(resources: Mapping[str, Any]) -> Iterator[URLResolver]:
    """Each under its own prefix, so that a request is not compared with every other's routes."""
    for prefix, resource in resources.items():
        router = SimpleRouter()
        router.register("", resource, basename=prefix)
        yield path(f"{prefix}/", include(router.urls))


tracking = list(_routes(TRACKED))
_TRACK: list[Any] = [
    path("documents/<uuid:pk>/", TrackedDocument.as_view(), name="document"),
    *tracking,
]

app_name = "api"
urlpatterns = [
    path(
        "",
        ApiRoot.as_view(
            resources=[
                *RESOURCES,
                *(f"track/{prefix}" for prefix in TRACKED),
                "market",
                "issuer-home",
                "events",
                "inbox",
                "clock",
                "schema",
                "docs",
                *_FIGURES,
            ]
        ),
        name="root",
    ),
    path("schema/", reference.Schema.as_view(), name="schema"),
    path("docs/", reference.Docs.as_view(), name="docs"),
    path("clock/", core.Clock.as_view(), name="clock"),
    path("market/", market.Overview.as_view(), name="market"),
    path("market/<str:code>/", market.Depth.as_view(), name="depth"),
    path("statistics/", include((publications.urlpatterns, "statistics"))),
    path("data/", include((feeds.urlpatterns, "data"))),
    path("track/", include((_TRACK, "track"))),
    path("tariff/", Tariff.as_view(), name="tariff"),
    path("reports/run/", reports.Run.as_view(), name="report"),
    path("search/", reports.Search.as_view(), name="search"),
    path("issuer-home/", IssuerHome.as_view(), name="issuer_home"),
    path("events/", core.Events.as_view(), name="events"),
    path("inbox/", core.Inbox.as_view(), name="inbox"),
    path("iso20022/holdings/", HoldingsReport.as_view(), name="semt002"),
    path("documents/<uuid:pk>/", core.DocumentContent.as_view(), name="document"),
    *_routes(RESOURCES),
]
