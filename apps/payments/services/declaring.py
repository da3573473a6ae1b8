"""Payments that an issuer declares and the exchange announces: dividends and amortisations."""

from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.actors import LISTING, Actor, Party, Role
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Conflict, Refusal, Text, Unknown, refuse_any
from apps.core.services import locks, notices
from apps.core.workflow import action
from apps.emissions.models import Emission
from apps.emissions.rules import record_dates
from apps.emissions.selectors import cash_flows, record_periods
from apps.participants.models import Firm
from apps.payments import forms, selectors
from apps.payments.models import Payment
from apps.payments.services.scheduling import PAYERS, flow, open_payment
from apps.rulebook import selectors as rulebook

State, Kind = Payment.State, Payment.Kind
ISSUERS = Party((Role.BACK_OFFICE,), kinds=(Firm.Kind.ISSUER,))
_FURTHEST = timedelta(days=366)


@action(_("Declare a dividend"), by=[ISSUERS], form=forms.DividendForm, name="dividend")
def declare_dividend(
    *,
    actor: Actor,
    emission: Emission,
    per_unit: Decimal,
    withholding_pct: Decimal,
    declared_on: date,
    record_date: date,
    due_on: date,
    late_reason: str = "",
) -> Payment:
    """It is paid out of the issuer's cash at the exchange, net of the tax that the issuer withholds."""
    if emission.maturity:
        raise Refusal("not_an_equity", "Only shares and fund units pay dividends.", "emission")
    if per_unit <= 0:
        raise Refusal("not_positive", "It must be more than zero.", "per_unit")
    if not 0 <= withholding_pct < 100:
        raise Refusal(
            "bad_withholding", "It must be at least 0%% and under 100%%.", "withholding_pct"
        )
    terms: dict[str, Any] = {
        "per_unit": per_unit,
        "withholding_pct": withholding_pct,
        "record_date": record_date,
    }
    terms |= {"declared_on": declared_on, "late_reason": late_reason}
    if emission.kind == "share":  # the rulebook's periods are for shares (Comunicados section 2)
        dates, periods, calendar = (
            record_dates.Dates(declared_on, record_date, due_on),
            record_periods(),
            rulebook.calendar(),
        )
        refuse_any(
            record_dates.problems(
                dates, periods, calendar, today=clock.today(), is_excused=bool(late_reason)
            )
        )
        terms["cum_until"], terms["ex_from"] = record_dates.cum_and_ex(
            record_date, periods, calendar
        )
    elif record_date < clock.today():
        raise Refusal("in_the_past", "That day has passed.", "record_date")
    elif not record_date < due_on <= clock.today() + _FURTHEST:
        raise Refusal(
            "bad_due_date", "It must fall after the record date, and within a year.", "due_on"
        )
    return _declare(actor, emission, Kind.DIVIDEND, due_on, terms)


@action(_("Declare an amortisation"), by=[ISSUERS], form=forms.AmortisationForm, name="amortise")
def declare_amortisation(
    *, actor: Actor, emission: Emission, retired_pct: Decimal, due_on: date
) -> Payment:
    """That day's coupon is still paid on the whole face value."""
    if not 0 < retired_pct < 100:
        raise Refusal("bad_share", "It must be more than 0%% and under 100%%.", "retired_pct")
    days = [one.day for one in cash_flows(emission)[:-1] if one.day > clock.today()]
    if due_on not in days:
        raise Refusal(
            "not_a_coupon_date",
            "Choose a coupon date before maturity. The next are: %(days)s.",
            "due_on",
            days=days[:4],
        )
    return _declare(actor, emission, Kind.AMORTISATION, due_on, {"retired_pct": retired_pct})


def _declare(
    actor: Actor, emission: Emission, kind: str, due_on: date, terms: dict[str, Any]
) -> Payment:
    if not actor.is_of(emission.firm_id):
        raise Unknown("not_found", "Not found.")
    locks.take(f"payments:{emission.pk}")
    same = Payment.objects.filter(emission=emission, kind=kind, due_on=due_on)
    if same.exclude(state=State.REJECTED).exists():
        raise Conflict("already_declared", "One is already declared for that day.", "due_on")
    return open_payment(emission, kind, due_on, actor, **terms)


def _tell_issuer(payment: Payment, state: Payment.State) -> None:
    text = Text("%(row)s: %(state)s.", row=payment, state=state.label)
    notices.notify(notices.people([PAYERS], payment), text, payment.get_absolute_url())


@flow.transition([State.FILED], State.ANNOUNCED, _("Announce"), by=[LISTING], second_person=True)
def announce_payment(payment: Payment, *, actor: Actor) -> None:
    """Every member can then see it, and the issuer cannot take it back."""
    _tell_issuer(payment, State.ANNOUNCED)


@flow.transition(
    [State.FILED], State.REJECTED, _("Reject"), by=[LISTING, PAYERS], form=ReasonForm, grave=True
)
def reject_payment(payment: Payment, *, actor: Actor, reason: str) -> None:
    """The issuer may also take its declaration back."""
    _tell_issuer(payment, State.REJECTED)


@flow.transition(
    [State.FILED],
    State.REJECTED,
    _("Lapse"),
    due=lambda row: clock.at(row.ex_from, time.min) if row.ex_from else selectors.recorded_at(row),
)
def lapse_payment(payment: Payment, *, actor: Actor) -> None:
    """Its ex date came, or its record date ended, before it was announced."""
    _tell_issuer(payment, State.REJECTED)
