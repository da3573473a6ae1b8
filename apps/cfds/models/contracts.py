from datetime import date
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.db import models
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.cfds.rules import terms
from apps.cfds.rules.terms import CfdKind
from apps.contracts.models import Contract
from apps.core import clock, wording
from apps.core.models.base import Stateful, discreet_id, state_field
from apps.core.models.fields import AmountField, PercentField, PriceField
from apps.participants.models import CustodyAccount, Firm
from apps.trading.models.base import refers_to

KINDS = [
    (CfdKind.DOLLAR.value, _("Dollar/colón")),
    (CfdKind.EURO.value, _("Euro/colón")),
    (CfdKind.BASE.value, _("Base rate")),
    (CfdKind.REFERENCE.value, _("Reference rate")),
    (CfdKind.BASE_FRA.value, _("Base-rate FRA")),
    (CfdKind.REFERENCE_FRA.value, _("Reference-rate FRA")),
]


def signer(label: Any, **options: Any) -> Any:
    return refers_to(settings.AUTH_USER_MODEL, label, db_index=False, **options)


def agent() -> Any:
    return models.CharField(_("agent's number"), max_length=20, blank=True, db_default="")


class Signed(models.Model):
    """A form, with the firm that sent it. Sending it under one's own login is signing it."""

    firm = refers_to(Firm, _("firm"))
    signed_by = signer(_("signed by"))
    signed_as = agent()
    signed_at = models.DateTimeField(_("signed at"))

    class Meta:
        abstract = True


class CfdTerms(models.Model):
    """`price` is an exchange rate or an annual rate. `margin` is each side's, in `currency`."""

    kind = models.CharField(_("type of contract"), max_length=20, choices=KINDS)
    reference = models.CharField(_("reference rate"), max_length=40, blank=True)
    traded_at = models.DateTimeField(_("date and time of the deal"))
    starts_on = models.DateField(_("start date"), null=True)
    delivery_on = models.DateField(_("delivery date"))
    contracts = models.PositiveIntegerField(_("number of contracts"))
    size = AmountField(_("amount of each contract"))
    price = PriceField(_("price"))
    currency = models.CharField(_("currency"), max_length=3)
    margin_pct = PercentField(_("collateral"))

    class Meta:
        abstract = True

    @property
    def notional(self) -> Decimal:
        return Decimal(self.contracts * self.size)

    @property
    def margin(self) -> Decimal:
        return terms.margin(self.notional, self.margin_pct)

    @property
    def traded_on(self) -> date:
        return self.traded_at.astimezone(clock.zone()).date()

    @property
    def is_of_currency(self) -> bool:
        return self.kind in terms.FOREIGN

    @property
    def settles_in(self) -> str:
        return terms.settlement_currency(self.kind, clock.exchange().currency)


class Cfd(CfdTerms, Stateful):
    """A contract for difference. Its identifier is its contract's number.

    `difference` is what the seller pays the buyer, or the reverse if negative, once both agree on it.
    `late_days` counts the days that have passed since its settlement reports were due.
    """

    class State(models.TextChoices):
        RUNNING = "running", _("Running")
        DUE = "due", _("Delivered; collateral still held")
        DEFAULTED = "defaulted", _("Default reported")
        UNREPORTED = "unreported", _("Settlement not yet reported")
        SETTLED = "settled", _("Settled")
        EXECUTED = "executed", _("Executed")
        ANNULLED = "annulled", _("Annulled")

    TO_REPORT = (State.DUE, State.UNREPORTED)

    id = models.BigIntegerField(_("number"), primary_key=True)
    state = state_field(State)
    contract = models.OneToOneField(
        Contract, models.PROTECT, related_name="+", verbose_name=_("contract")
    )
    buyer = refers_to(Firm, _("buyer"))
    seller = refers_to(Firm, _("seller"))
    difference = AmountField(null=True)
    late_days = models.PositiveIntegerField(default=0)

    class Meta:
        verbose_name = _("CFD")
        verbose_name_plural = _("CFDs")

    def __str__(self) -> str:
        return f"CFD {self.pk}"

    @property
    def is_crossed(self) -> bool:
        return bool(self.buyer_id == self.seller_id)

    def other_than(self, firm_id: int | None) -> Firm:
        other: Firm = self.seller if firm_id == self.buyer_id else self.buyer
        return other


class CfdReport(CfdTerms, Signed, Stateful):
    """One side's CFD-1. Without its client and commission, it is also the CFD-2 that the other gets.

    A crossed deal has one, whose `account` is the buyer's. `filed_at` is when it was first signed.
    """

    class State(models.TextChoices):
        FILED = "filed", _("Awaiting the manager")
        CONFIRMED = "confirmed", _("Awaiting the other side's match")
        NUMBERED = "matched", _("Numbered by the exchange")
        WITHDRAWN = "withdrawn", pgettext_lazy("masculine", "Withdrawn")
        LAPSED = "lapsed", pgettext_lazy("masculine", "Lapsed")

    class Nature(models.TextChoices):
        BUY = "buy", _("Purchase")
        SELL = "sell", _("Sale")
        CROSSED = "crossed", _("Crossed deal")

    LIVE = (State.FILED, State.CONFIRMED)

    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    side = models.CharField(_("nature of the deal"), max_length=8, choices=Nature)
    counterparty = refers_to(Firm, _("counterparty"))
    account = refers_to(CustodyAccount, _("client"), db_index=False)
    seller_account = refers_to(CustodyAccount, _("selling client"), null=True, db_index=False)
    commission = AmountField(_("agreed commission"))
    filed_at = models.DateTimeField(_("first sent at"))
    late_reason = models.TextField(_("why it is late"), blank=True)
    confirmed_by = signer(_("confirmed by"), null=True)
    confirmed_at = models.DateTimeField(_("confirmed at"), null=True)
    answers = refers_to("self", _("CFD report"), null=True)
    cfd = refers_to(Cfd, _("CFD"), null=True, related_name="reports")

    class Meta:
        verbose_name = _("CFD report")
        verbose_name_plural = _("CFD reports")

    def __str__(self) -> str:
        return gettext("%(firm)s's report of %(notional)s %(currency)s") % {
            "firm": self.firm.code,
            "notional": wording.number(self.notional),
            "currency": self.currency,
        }
