from collections.abc import Callable

from django.db.models import Q, QuerySet
from django_otp.plugins.otp_totp.models import TOTPDevice
from knox.models import AuthToken

from apps.core import prepared
from apps.core.actors import Actor, Role
from apps.core.rules.refusals import Conflict, NotAllowed
from apps.participants.models import CustodyAccount, Firm, User

# The brokers' registry adds what gives a registered broker's number, from their user's id.
AGENT_NUMBERS: list[Callable[[int], str]] = []


def firms(viewer: Actor) -> QuerySet[Firm]:
    rows = Firm.objects.select_related("clearing_member").order_by("name")
    return rows if viewer.sees_all else rows.filter(pk=viewer.firm_id or 0)


def active_firms(*kinds: str) -> QuerySet[Firm]:
    """The directory from which a form offers brokers or bidders: names and codes, no more."""
    return Firm.objects.filter(state=Firm.State.ACTIVE, kind__in=kinds).order_by("name")


def users(viewer: Actor) -> QuerySet[User]:
    rows = User.objects.select_related("firm").order_by("name")
    if viewer.sees_all:
        return rows
    if Role.ADMINISTRATOR in viewer.roles:
        return rows.filter(firm_id=viewer.firm_id or 0)
    return rows.filter(pk=viewer.user_id or 0)


def custody_accounts(viewer: Actor) -> QuerySet[CustodyAccount]:
    rows = CustodyAccount.objects.select_related("custodian", "holder").order_by(
        "custodian__code", "code"
    )
    own = viewer.firm_id or 0
    return rows if viewer.sees_all else rows.filter(Q(custodian_id=own) | Q(holder_id=own))


def trading_accounts(firm: Firm) -> QuerySet[CustodyAccount]:
    """Those that the firm may buy into, its default one first."""
    return _accounts(firm.settling_member_id or 0, firm.pk, firm.kind != Firm.Kind.INSTITUTION)


def _accounts(custodian_id: int, firm_id: int, with_clients: bool) -> QuerySet[CustodyAccount]:
    own = Q(holder_id=firm_id) | Q(holder=None) if with_clients else Q(holder_id=firm_id)
    rows = CustodyAccount.objects.filter(own, custodian_id=custodian_id)
    return rows.order_by("-is_default", "code")


_FIRST_ACCOUNT = {
    False: prepared.Query(lambda custodian, firm: _accounts(custodian, firm, False)[:1]),
    True: prepared.Query(lambda custodian, firm: _accounts(custodian, firm, True)[:1]),
}


def default_account(firm: Firm) -> CustodyAccount:
    """The first of its `trading_accounts`."""
    (found,) = _FIRST_ACCOUNT[firm.kind != Firm.Kind.INSTITUTION](firm.settling_member_id, firm.pk)
    return found


def may_trade_into(firm: Firm, account: CustodyAccount) -> bool:
    """Whether it is one of the firm's `trading_accounts`."""
    holders = (firm.pk,) if firm.kind == Firm.Kind.INSTITUTION else (firm.pk, None)
    return account.custodian_id == firm.settling_member_id and account.holder_id in holders


def trading_firm(actor: Actor, held: Firm | None = None) -> Firm:
    """The actor's firm, if both may trade now. Every venue asks this before it takes an order."""
    firm = held or prepared.get(Firm, actor.firm_id, "clearing_member")
    if firm.state == Firm.State.RETIRED:
        raise NotAllowed("firm_retired", "Your firm is no longer a member of the exchange.")
    if firm.state != Firm.State.ACTIVE:
        raise NotAllowed("firm_suspended", "Your firm is suspended from trading.")
    if firm.kind == Firm.Kind.VENDOR:
        raise NotAllowed("not_allowed", "Your role does not allow this.")
    backer = firm.clearing_member
    if firm.kind == Firm.Kind.INSTITUTION and not (backer and backer.state == Firm.State.ACTIVE):
        raise NotAllowed(
            "no_clearing_member",
            "An institution can trade only while an active clearing member backs it (LICI section 3).",
        )
    require_fit(actor)
    return firm


@prepared.Query
def _credentials_holder(user_id: int) -> QuerySet[User, int | None]:
    return User.objects.filter(pk=user_id).values_list("trades_under", flat=True)


def require_fit(actor: Actor) -> None:
    """The person may trade now, whatever their firm's standing. A bar that names nobody is on all."""
    ((holder, barred),) = prepared.run(
        """
        SELECT holder, ARRAY(
            SELECT user_id FROM participants_bar
            WHERE firm_id IS NULL AND (user_id IS NULL OR user_id IN ($1, holder))
        ) FROM (SELECT (SELECT trades_under_id FROM participants_user WHERE id = $1::bigint)) u (holder)
        """,
        actor.user_id or 0,
    )
    if None in barred:
        raise Conflict("interrupted", "Trading is suspended during an interruption of service.")
    if barred:
        raise NotAllowed(
            "broker_suspended", "The broker under whose credentials you trade is suspended."
        )
    needs_credentials = actor.firm_kind == Firm.Kind.BROKER and Role.TRADER in actor.roles
    if needs_credentials and holder is None:
        raise NotAllowed(
            "no_credentials",
            "You have no valid trading credentials (Reglas, Agentes de Bolsa section 1c).",
        )


def agent_number(user_id: int | None) -> str:
    """In the brokers' register, of the user or of the broker who answers for them. Others have none."""
    holder = _credentials_holder.first(user_id or 0)
    return next((find(holder) for find in AGENT_NUMBERS if holder), "")


def with_credentials() -> QuerySet[User]:
    """The brokers' traders who may trade now."""
    return User.objects.active().filter(
        roles__contains=[Role.TRADER],
        firm__state=Firm.State.ACTIVE,
        trades_under__isnull=False,
        trades_under__bars=None,
        bars=None,
    )


def second_factor(user_id: int | None) -> TOTPDevice | None:
    return TOTPDevice.objects.filter(user_id=user_id, confirmed=True).first()


def tokens(viewer: Actor) -> QuerySet[AuthToken]:
    return AuthToken.objects.filter(user_id=viewer.user_id).order_by("-created")


def trust_account() -> CustodyAccount | None:
    """Where collateral is held. There is none until the first is given."""
    return _trust_accounts.first()


@prepared.Query
def _trust_accounts() -> QuerySet[CustodyAccount]:
    trusts = CustodyAccount.objects.filter(custodian__kind=Firm.Kind.TRUST.value, is_default=True)
    return trusts.order_by("pk")
