from decimal import Decimal

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.contracts.models import Contract
from apps.core import wording
from apps.core.models.base import Stateful, append_only, state_field
from apps.core.models.fields import AmountField
from apps.emissions.models import Emission
from apps.issuers.models import Issuer
from apps.participants.models import CustodyAccount, Firm
from apps.trading.models.base import Lot, Offer, Side, refers_to


class FacilitySwitch(models.Model):
    """A general notice that a suspended facility is on, or off again, from a day."""

    VENUES = ("FOEX", "LIQ", "ACEP")

    venue = models.CharField(_("venue"), max_length=8)
    is_on = models.BooleanField(_("switched on"))
    effective_from = models.DateField(_("in force from"))
    emission = refers_to(Emission, _("underlying security"), null=True, db_index=False)
    notice = models.TextField(_("notice"))
    at = models.DateTimeField(_("when"))

    class Meta:
        verbose_name = _("notice of a facility")
        verbose_name_plural = _("notices of facilities")
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.venue} {wording.show(self.effective_from)}"


class FxLicence(Stateful):
    """The central bank's leave for a firm to deal in currencies, as the exchange has recorded it."""

    class State(models.TextChoices):
        ACTIVE = "active", _("In force")
        REVOKED = "revoked", _("Revoked")

    class Kind(models.TextChoices):
        SPOT = "spot", _("Currency market")
        DERIVATIVES = "derivatives", _("Currency derivatives")

    state = state_field(State)
    firm = refers_to(Firm, _("firm"))
    kind = models.CharField(_("kind"), max_length=12, choices=Kind)
    reference = models.CharField(_("central bank's resolution"), max_length=100)

    class Meta:
        verbose_name = _("currency authorisation")
        verbose_name_plural = _("currency authorisations")
        constraints = [
            models.UniqueConstraint(
                name="one_fx_licence_a_kind", fields=["firm", "kind"], condition=Q(state="active")
            )
        ]

    def __str__(self) -> str:
        return f"{self.firm.code} · {self.get_kind_display()}"


class CurrencyOffer(Offer, Stateful):
    """A named offer of dollars at a rate, which another trader takes (Reglas, FOEX 6; CFD 7).

    A draft is its trader's alone. Only one for a CFD has a `value_date` before it is sent.
    """

    class State(models.TextChoices):
        DRAFT = "draft", _("Draft")
        LISTED = "listed", _("On the list")
        TAKEN = "taken", pgettext_lazy("feminine", "Taken")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        EXPIRED = "expired", _("Expired")

    state = state_field(State)
    board = models.CharField(_("board"), max_length=12)
    side = models.CharField(_("side"), max_length=4, choices=Side)
    lot = models.CharField(_("lot"), max_length=8, choices=Lot)
    value_date = models.DateField(_("delivery date"), null=True)
    taken = AmountField(_("taken"), default=Decimal(0))
    is_sent = models.BooleanField(default=False)

    class Meta:
        verbose_name = _("currency offer")
        verbose_name_plural = _("currency offers")
        constraints = [
            models.CheckConstraint(
                name="a_currency_offer_is_never_overtaken",
                condition=Q(quantity__gt=0, price__gt=0, taken__lte=F("quantity")),
            )
        ]

    def __str__(self) -> str:
        return gettext("%(side)s %(quantity)s %(security)s at %(price)s") % {
            "side": self.get_side_display(),
            "quantity": wording.number(self.quantity),
            "security": "USD",
            "price": wording.price(self.price),
        }

    @property
    def left(self) -> Decimal:
        return Decimal(self.quantity - self.taken)


class Take(models.Model):
    """The contract that taking an offer made."""

    contract = models.OneToOneField(Contract, models.PROTECT, primary_key=True, related_name="+")
    offer = refers_to(CurrencyOffer, _("currency offer"), related_name="takes")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.contract_id)


class Acceptance(Stateful):
    """A bill that a bank has accepted, on its way into custody (Reglas, ACEP section 5a)."""

    class State(models.TextChoices):
        FILED = "filed", _("Awaiting the exchange's check")
        DEPOSITED = "credited", _("In custody")
        REJECTED = "rejected", _("Rejected")

    state = state_field(State)
    firm = refers_to(Firm, _("representative broker"))
    issuer = refers_to(Issuer, _("accepting bank"))
    account = refers_to(CustodyAccount, _("the bank's custody account"), db_index=False)
    number = models.CharField(_("number of the bill"), max_length=40)
    drawee = models.CharField(_("drawee"), max_length=200)
    currency = models.CharField(_("currency"), max_length=3)
    face = AmountField(_("face value"))
    maturity = models.DateField(_("maturity"))
    emission = refers_to(Emission, _("security"), null=True)

    class Meta:
        verbose_name = _("banker's acceptance")
        verbose_name_plural = _("bankers' acceptances")
        constraints = [
            models.UniqueConstraint(
                name="a_bill_is_deposited_once",
                fields=["issuer", "number"],
                condition=~Q(state="rejected"),
            )
        ]

    def __str__(self) -> str:
        return gettext("Acceptance %(number)s of %(bank)s") % {
            "number": self.number,
            "bank": self.issuer.firm.code,
        }

    @property
    def bank_id(self) -> int:
        return int(self.issuer.firm_id)
