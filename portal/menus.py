"""What the portal's menu lists, and for whom."""

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.core.actors import FIRM_ROLES, USERS, VISITORS, Party, Role
from apps.corporate.selectors.home import own_issuers
from apps.issuers.selectors import certificate_issuers

_ALL = (VISITORS, USERS)
_FIRMS = (Party(FIRM_ROLES),)
_BROKERS = (Party(FIRM_ROLES, kinds=("broker",)),)
_MEMBERS = (Party(FIRM_ROLES, kinds=("broker", "custodian")),)
_SETTLERS = (Party(FIRM_ROLES, kinds=("broker", "custodian", "institution", "issuer")),)
_BIDDERS = (Party(FIRM_ROLES, kinds=("broker", "custodian", "institution")),)
_ISSUERS = (Party(FIRM_ROLES, when=lambda actor, row: own_issuers(actor).exists()),)
_CERTIFICATE_ISSUERS = (
    Party(FIRM_ROLES, when=lambda actor, row: certificate_issuers(actor).exists()),
)
_AFFAIRS = (
    Party((Role.ADMINISTRATOR, Role.BACK_OFFICE, Role.READ_ONLY), kinds=("broker", "custodian")),
)
_AGENTS = (Party((Role.ADMINISTRATOR, Role.TRADER), kinds=("broker",)),)

# The first page of a group names it in the top bar; the whole group becomes that page's tabs.
MENU: list[tuple[StrOrPromise, list[tuple[StrOrPromise, str, tuple[Party, ...]]]]] = [
    (
        _("Market"),
        [
            (_("Trading screen"), "screen", (USERS,)),
            (_("Trades"), "trade", (USERS,)),
            (_("Block quotations"), "quotation", (USERS,)),
            (_("Block quotations"), "quoterequest", (USERS,)),
            (_("Closing prices"), "closingprice", (USERS,)),
            (_("Outside prices"), "outsidetrade", (USERS,)),
            (_("Listed sales (TNE)"), "sale", (USERS,)),
            (_("RTNE auctions"), "saleauction", (USERS,)),
            (_("Other facilities"), "facilities:show", (USERS,)),
            (_("Halts"), "halt", (USERS,)),
            (_("Interruptions"), "interruption", (USERS,)),
            (_("Watch list"), "watch", (USERS,)),
        ],
    ),
    (
        _("Desk"),
        [
            (_("Our orders"), "order", _BROKERS),
            (_("My drafts"), "draft", (Party((Role.TRADER,), kinds=("broker",)),)),
            (_("Our answers"), "answer", _BROKERS),
            (_("Our answers"), "firmquote", _BROKERS),
            (_("Counterparty lines"), "counterpartyline", _BROKERS),
            (_("Uses of lines"), "lineuse", _BROKERS),
            (_("Connection"), "connection", _BROKERS),
            (_("Our counter-offers"), "counteroffer", _BROKERS),
            (_("Waivers of the band"), "waiver", _BROKERS),
            (_("Off-market"), "offmarketrequest", _BROKERS),
            (_("Off-market auctions"), "offmarketauction", _BROKERS),
            (_("Limits"), "limit", _BROKERS),
            (_("Counterparties"), "selection", _BROKERS),
            (_("Repo limits"), "repolimit", _BROKERS),
            (_("Repo answers"), "repoanswer", _BROKERS),
        ],
    ),
    (
        _("Repos"),
        [
            (_("Offers"), "repooffer", (USERS,)),
            (_("Our repos"), "repo", _BIDDERS),
            (_("Quotations"), "repoquotation", (USERS,)),
            (_("Bilateral"), "registration", _BIDDERS),
            (_("Collateral"), "cover", _BIDDERS),
            (_("Margin calls"), "margincall", _BIDDERS),
            (_("What if"), "what_if:show", _BIDDERS),
            (_("Rebates"), "rebate", _BIDDERS),
            (_("Transfers"), "transfer", _BIDDERS),
            (_("Reference yields"), "repo_yields:show", _ALL),
        ],
    ),
    (
        _("Derivatives"),
        [
            (_("CFDs"), "cfd", _BROKERS),
            (_("Offers"), "currencyoffer", _BROKERS),
            (_("CFD-1 and CFD-2"), "cfdreport", _BROKERS),
            (_("Collateral"), "cfdguarantee", _BROKERS),
            (_("CFD-5 and CFD-6"), "cfdmovement", _BROKERS),
            (_("Early settlements"), "cfdadvance", _BROKERS),
            (_("Defaults"), "cfddefault", _BROKERS),
            (_("FX forwards"), "fxforward", _BIDDERS),
            (_("Authorisations"), "fxlicence", _BIDDERS),
        ],
    ),
    (
        _("Auctions"),
        [
            (_("Auctions"), "auction", _ALL),
            (_("Single-price placements"), "placement", _ALL),
            (_("Our bids"), "bid", _BIDDERS),
            (_("Issuers' window (VELP)"), "certificateoffer", (USERS,)),
            (
                _("Requests for certificates"),
                "certificaterequest",
                (*_BIDDERS, *_CERTIFICATE_ISSUERS),
            ),
            (_("Certificates placed"), "certificate", _CERTIFICATE_ISSUERS),
            (_("Outside placements"), "outsideplacement", _ALL),
            (_("Issuer's home"), "issuer_home:show", _ISSUERS),
        ],
    ),
    (
        _("Securities"),
        [
            (_("Emissions"), "emission", _ALL),
            (_("Issuers"), "issuer", _ALL),
            (_("Programmes"), "programme", _ALL),
            (_("Market notices"), "bulletin", _ALL),
            (_("Splits"), "split", _ALL),
            (_("Collateral margins"), "mark", _ALL),
            (_("Daily valuations"), "valuation", _ALL),
            (_("Risk ratings"), "rating", _ALL),
            (_("Price vectors"), "vector", (Party(FIRM_ROLES, kinds=("vendor",)),)),
        ],
    ),
    (
        _("Settlement"),
        [
            (_("Contracts"), "contract", (USERS,)),
            (_("To allocate"), "side", (*_BIDDERS, Party((Role.OPERATIONS,)))),
            (_("Allocations"), "allocation", _BIDDERS),
            (_("Cuts"), "cut", (USERS,)),
            (_("Outlook"), "outlook:show", (USERS,)),
            (_("Sheets"), "sheet", (USERS,)),
            (_("Debits and credits"), "sheetitem", (USERS,)),
            (_("Net positions"), "position", (USERS,)),
            (_("Shortfalls"), "shortfall", (USERS,)),
            (_("Incidents"), "incident", (USERS,)),
            (_("Agreements"), "agreement", _BIDDERS),
            (_("Extensions"), "extension", _BIDDERS),
        ],
    ),
    (
        _("Defaults"),
        [
            (_("Fail cases"), "fail", _SETTLERS),
            (_("Lending (VECO)"), "loanorder", _MEMBERS),
            (_("Our offers"), "loanoffer", _MEMBERS),
            (_("Loans"), "loan", _MEMBERS),
            (_("Mandates to lend"), "lendingmandate", _MEMBERS),
            (_("Unknown accounts"), "missingaccount", _MEMBERS),
            (_("Instructions"), "mandate", _BROKERS),
            (_("Executing brokers"), "brokerpanel", _BROKERS),
            (_("Auctions of collateral"), "collateralauction", _BROKERS),
            (_("Our bids"), "collateralbid", _BROKERS),
            (_("Guarantee fund"), "stake", _MEMBERS),
            (_("Calls of the fund"), "fundcall", _MEMBERS),
            (_("Movements"), "fundmovement", _MEMBERS),
            (_("Reviews"), "fundreview", _MEMBERS),
        ],
    ),
    (
        _("Holdings"),
        [
            (_("Holdings and cash"), "account", (USERS,)),
            (_("Statement"), "line", (USERS,)),
            (_("Deposits"), "deposit", (USERS,)),
            (_("Payments to holders"), "payment", (USERS,)),
            (_("Entitlements"), "entitlement", (USERS,)),
            (_("Holding caps"), "excess", _BIDDERS),
            (_("Custody accounts"), "custodyaccount", (USERS,)),
            ("ISO 20022", "iso:holdings", _FIRMS),
            (_("Charges"), "charge", (USERS,)),
            (_("Invoices"), "invoice", (USERS,)),
            (_("Subscriptions"), "subscription", (USERS,)),
        ],
    ),
    (
        _("Information"),
        [
            (_("The day's market"), "market:show", _ALL),
            (_("Yield curves"), "curves:show", _ALL),
            (_("Liquidity and haircuts"), "liquidity:show", _ALL),
            (_("Daily bulletins"), "edition", _ALL),
            (_("Members and brokers"), "members:show", _ALL),
            (_("Failed trades"), "failed_trades:show", _ALL),
            (_("Reports"), "report:show", (USERS,)),
            (_("Saved reports"), "savedreport", (USERS,)),
            (_("Exports"), "export", (USERS,)),
            (_("Data modules"), "modules:show", (USERS,)),
        ],
    ),
    (
        _("Reference"),
        [
            (_("Rates"), "rate", _ALL),
            (_("Reference rates"), "referencerate", _ALL),
            (_("Indicative prices"), "indicativeprice", (USERS,)),
            (_("FX forwards"), "forward_figures:show", _ALL),
            (_("Holidays"), "holiday", _ALL),
            (_("Changes of hours"), "hourschange", (USERS,)),
            (_("Tariff"), "tariff:show", _ALL),
            (_("Market parameters"), "parameter", _ALL),
            (_("Register of brokers"), "registerentry", _ALL),
        ],
    ),
    (
        _("Cases"),
        [
            (_("Open cases"), "docket", _BIDDERS),
            (_("Annulments"), "annulment", _BIDDERS),
            (_("My votes"), "ballot", (Party((Role.TRADER,), kinds=("broker",)),)),
            (_("Poll traders"), "panelist", _AGENTS),
            (_("Brokers"), "broker", _AGENTS),
            (_("Requests"), "petition", _AGENTS),
            (_("Credentials"), "credential", _AGENTS),
            (
                _("Discipline"),
                "proceeding",
                (*_AGENTS, Party((Role.ADMINISTRATOR,), kinds=("custodian",))),
            ),
            (_("Standing"), "standing", _AFFAIRS),
            (_("Remediation"), "breach", _AFFAIRS),
            (_("Suspension"), "removal", _AFFAIRS),
            (_("Voluntary exit"), "departure", _AFFAIRS),
            (_("Contingencies"), "contingency", _MEMBERS),
        ],
    ),
    (
        _("Our firm"),
        [
            (_("Users"), "user", (Party((Role.ADMINISTRATOR,)),)),
            (_("Firm"), "firm", _FIRMS),
            (_("Distribution lists"), "distributionlist", _FIRMS),
        ],
    ),
]
