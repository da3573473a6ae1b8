"""The registry of FX forwards (Reglas, Registro de Derivados Cambiarios)."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.core import clock, wording
from apps.core.actors import OPERATIONS, Actor, Party, Role
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Conflict, Problem, Text, refuse_any
from apps.core.services import notices
from apps.core.workflow import Awaiting, Workflow, action
from apps.facilities import rules
from apps.facilities.models import FxLicence
from apps.facilities.selectors import licensed
from apps.facilities.services import bilateral, licences
from apps.forwards import forms, selectors
from apps.forwards.models import FxForward
from apps.participants.models import CustodyAccount, Firm, User
from apps.registrations import services as registrations
from apps.registrations.forms import WITHOUT_ACCOUNTS
from apps.registrations.models import Registration
from apps.trading.models.base import Side
from apps.trading.rules.boards import Mechanism
from apps.trading.selectors.today import Today, board_of
from apps.trading.services.entry import Entry

State, LICENCE = FxForward.State, FxLicence.Kind.DERIVATIVES
PRODUCT = "fx_forward"
_BOTH, _ROLES = ("buyer_id", "seller_id"), (Role.TRADER, Role.BACK_OFFICE)
EITHER_SIDE = Party(_ROLES, of=_BOTH)
OTHER_SIDE = Party(_ROLES, of=_BOTH, when=lambda actor, row: not actor.is_of(row.asked_to_annul_id))

flow = Workflow(
    FxForward,
    visible=selectors.forwards,
    firms=_BOTH,
    informed=(EITHER_SIDE,),
    awaiting={State.ANNULLING: Awaiting(_("Accept or decline"), (OTHER_SIDE,))},
)


@action(_("Register an FX forward"), by=[registrations.DEALERS], form=forms.FxForwardForm)
def register_forward(
    *,
    actor: Actor,
    kind: str,
    side: str,
    notional: Decimal,
    price: Decimal,
    value_date: date,
    agreed_at: datetime,
    operator: User,
) -> Registration:
    """`side` is your firm's. `operator` confirms it, under `registrations/`, by the day's close."""
    entry, board = Entry(actor), board_of(Mechanism.REGISTRATION)
    today = entry.today
    licences.require_licence(actor.firm_id, LICENCE)
    closes = today.require_open(board).closes
    refuse_any(
        [
            *rules.amount_problems(notional, "notional"),
            *rules.rate_problems(price, bilateral.days_rate("USD", today.day)),
            *_time_problems(today, agreed_at, value_date),
        ]
    )
    assert operator.firm
    buyer, seller = (entry.firm, operator.firm) if side == Side.BUY else (operator.firm, entry.firm)
    terms = {
        "kind": kind,
        "notional": notional,
        "price": price,
        "value_date": value_date,
        "agreed_at": agreed_at,
    }
    return registrations.register(
        entry,
        PRODUCT,
        counterparty=operator.firm,
        addressee=operator,
        account=None,
        terms={name: str(value) for name, value in terms.items()}
        | {"buyer": buyer.code, "seller": seller.code},
        title=Text("FX forward of %(amount)s USD", amount=notional),
        minutes=max(
            (closes - today.now) // timedelta(minutes=1),
            today.rules(board.venue).count("confirmation_minutes"),
        ),
    )


def _time_problems(today: Today, agreed_at: datetime, value_date: date) -> Iterator[Problem]:
    if agreed_at > today.now:
        yield Problem("bad_moment", "The deal cannot be later than its report.", "agreed_at")
    elif agreed_at < today.now - timedelta(days=366) or today.now > selectors.last_moment(
        agreed_at, today
    ):
        yield Problem(
            "too_late",
            "A forward is registered within %(hours)s hours of the deal (Derivados Cambiarios section 2b).",
            "agreed_at",
            hours=today.rules("forwards").count("late_hours"),
        )
    elif value_date < max(today.day, agreed_at.astimezone(clock.zone()).date() + timedelta(days=1)):
        yield Problem(
            "bad_value_date",
            "The value date must be after the deal, and not yet past.",
            "value_date",
        )


def _draft(terms: dict[str, Any]) -> FxForward:
    return FxForward(
        kind=terms["kind"],
        buyer=Firm.objects.get(code=terms["buyer"]),
        seller=Firm.objects.get(code=terms["seller"]),
        notional=Decimal(terms["notional"]),
        price=Decimal(terms["price"]),
        agreed_at=datetime.fromisoformat(terms["agreed_at"]),
        value_date=date.fromisoformat(terms["value_date"]),
    )


def figures(forward: FxForward) -> list[tuple[StrOrPromise, object]]:
    return [
        (_("Kind"), forward.get_kind_display()),
        (_("Notional (USD)"), wording.money(forward.notional)),
        (_("Forward rate"), wording.price(forward.price)),
        (_("Settlement currency"), clock.exchange().currency),
        (_("Value date"), forward.value_date),
        (_("Date and time of the deal"), forward.agreed_at),
    ]


def _facts(terms: dict[str, Any]) -> list[tuple[StrOrPromise, object]]:
    draft = _draft(terms)
    return [(_("Buyer"), draft.buyer.name), (_("Seller"), draft.seller.name), *figures(draft)]


def _conclude(entry: Entry, row: Registration, account: CustodyAccount) -> None:
    licences.require_licence(entry.firm.pk, LICENCE)
    if not licensed(LICENCE).filter(pk=row.firm_id).exists():
        raise Conflict(
            "counterparty_not_authorised", "The firm that registered it is no longer authorised."
        )
    forward = _draft(row.terms)
    forward.registration, forward.registered_at = row, entry.today.now
    forward.save()
    flow.start(forward, actor=entry.actor)


registrations.PRODUCTS[PRODUCT] = registrations.Product(None, _facts, _conclude)
WITHOUT_ACCOUNTS.add(PRODUCT)


@flow.transition(
    [State.RUNNING],
    State.ANNULLING,
    _("Ask to annul"),
    by=[EITHER_SIDE],
    form=ReasonForm,
    grave=True,
)
def ask_to_annul(forward: FxForward, *, actor: Actor, reason: str) -> None:
    """It is annulled only if the other side agrees."""
    forward.asked_to_annul_id = actor.firm_id


@flow.transition(
    [State.ANNULLING], State.ANNULLED, _("Agree to annul"), by=[OTHER_SIDE], grave=True
)
def annul_forward(forward: FxForward, *, actor: Actor) -> None:
    """It leaves the published figures. This is final."""


@flow.transition([State.ANNULLING], State.RUNNING, _("Keep it"), by=[EITHER_SIDE], form=ReasonForm)
def keep_forward(forward: FxForward, *, actor: Actor, reason: str) -> None:
    """The other side declines, or the one that asked takes it back."""
    forward.asked_to_annul = None


@flow.transition(
    [State.RUNNING, State.ANNULLING],
    State.MATURED,
    _("Mature"),
    due=lambda forward: clock.at(forward.value_date + timedelta(days=1), time.min),
)
def mature_forward(forward: FxForward, *, actor: Actor) -> None:
    """Its value date is over."""


@flow.transition(
    [State.RUNNING, State.ANNULLING, State.MATURED],
    None,
    _("Report that it cannot settle"),
    by=[EITHER_SIDE],
    form=ReasonForm,
    grave=True,
)
def report_inconsistency(forward: FxForward, *, actor: Actor, reason: str) -> None:
    """The exchange is told. The remedy is whatever the two firms' own contract says."""
    text = Text("%(row)s cannot settle: %(reason)s", row=forward, reason=reason)
    notices.notify(
        notices.people([OPERATIONS, EITHER_SIDE], forward), text, forward.get_absolute_url()
    )
