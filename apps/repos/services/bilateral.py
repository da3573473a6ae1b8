"""Repos agreed outside the exchange (Reglas, Reportos de Negociación Bilateral)."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.core import wording
from apps.core.actors import Actor
from apps.core.rules.refusals import Text
from apps.core.workflow import action
from apps.emissions.models import Emission
from apps.participants.models import CustodyAccount, Firm
from apps.registrations import services as registrations
from apps.registrations.models import Registration
from apps.repos.forms.offers import BilateralForm
from apps.repos.selectors import terms
from apps.repos.services import pacts
from apps.trading.selectors.today import label
from apps.trading.services.deals import Counterpart
from apps.trading.services.entry import Entry
from apps.valuation.models import Mark

PRODUCT = "bilateral_repo"


@action(_("Register a bilateral repo"), by=[registrations.DEALERS], form=BilateralForm, name="repo")
def register_repo(
    *,
    actor: Actor,
    board: str,
    counterparty: Firm,
    emission: Emission,
    quantity: Decimal,
    currency: str,
    days: int | None,
    rate_pct: Decimal,
    haircut_pct: Decimal,
    margin_pct: Decimal | None = None,
    account: CustodyAccount | None = None,
) -> Registration:
    """The borrower registers it. Its figures are fixed now, at the price that holds today."""
    entry = Entry(actor)
    term = terms.term(entry.today, entry.today.boards[board], currency, days)
    entry.today.require_open(term.board)
    terms.require_rate(rate_pct)
    backing = term.backing(emission, quantity, haircut_pct)
    figures = {
        "quantity": quantity,
        "rate_pct": rate_pct,
        "haircut_pct": haircut_pct,
        "margin_pct": margin_pct,
        "first_leg": backing.raises,
        "second_leg": term.second_leg(backing.raises, rate_pct),
        "starts_on": term.starts_on,
        "ends_on": term.ends_on,
    }
    stored = {name: None if value is None else str(value) for name, value in figures.items()}
    return registrations.register(
        entry,
        PRODUCT,
        counterparty=counterparty,
        account=account,
        terms=stored
        | {
            "board": board,
            "emission": emission.code,
            "currency": currency,
            "mark": backing.mark.pk,
        },
        title=Text("Bilateral repo of %(cash)s", cash=wording.cash(backing.raises, currency)),
        minutes=entry.today.rules(term.board.venue).count("confirmation_minutes"),
    )


def _figure(stored: dict[str, Any], name: str) -> Decimal | None:
    return None if stored[name] is None else Decimal(stored[name])


def _facts(stored: dict[str, Any]) -> list[tuple[StrOrPromise, object]]:
    mark = Mark.objects.select_related("emission__issuer__firm").get(pk=stored["mark"])
    first, second = (
        f"{wording.money(Decimal(stored[leg]))} {stored['currency']} · "
        f"{wording.show(date.fromisoformat(stored[day]))}"
        for leg, day in (("first_leg", "starts_on"), ("second_leg", "ends_on"))
    )
    percentages = (
        (_("Annual rate (%)"), "rate_pct"),
        (_("Agreed haircut (%)"), "haircut_pct"),
        (_("Agreed margin (%)"), "margin_pct"),
    )
    return [
        (_("Board"), label(stored["board"])),
        (_("Collateral"), mark.emission),
        (_("Quantity"), Decimal(stored["quantity"])),
        (_("Collateral price"), mark),
        *((name, _figure(stored, key)) for name, key in percentages),
        (_("First leg"), first),
        (_("Second leg"), second),
    ]


def _conclude(entry: Entry, row: Registration, account: CustodyAccount) -> int:
    stored, mark = row.terms, Mark.objects.get(pk=row.terms["mark"])
    dates = (date.fromisoformat(stored[name]) for name in ("starts_on", "ends_on"))
    term = terms.Term(entry.today, entry.today.boards[stored["board"]], stored["currency"], *dates)
    term.require_collateral(mark.emission)
    pact = pacts.Pact(
        term,
        borrower=Counterpart.of(row),
        lender=Counterpart(entry.firm.pk, account.custodian_id, account.pk),
        amount=Decimal(stored["first_leg"]),
        rate_pct=Decimal(stored["rate_pct"]),
        mark=mark,
        quantity=Decimal(stored["quantity"]),
        haircut_pct=_figure(stored, "haircut_pct"),
        margin_pct=_figure(stored, "margin_pct"),
        is_bilateral=True,
    )
    return int(pacts.conclude(pact).pk)


registrations.PRODUCTS[PRODUCT] = registrations.Product(register_repo, _facts, _conclude)
