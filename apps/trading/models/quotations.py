from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.contracts.models import Contract
from apps.core import wording
from apps.core.models.base import Stateful, discreet_id, state_field
from apps.core.models.fields import AmountField
from apps.participants.models import Firm
from apps.trading.models.base import Offer, Side, Valued, refers_to, security


class Quotation(Offer, Valued, Stateful):
    """A firm's anonymous call for answers to a block (Reglas, COVE section 4).

    `side` is the quoting firm's. `price` is what it told the exchange that it would allot at.
    """

    class State(models.TextChoices):
        NOTIFIED = "notified", _("Notified to the exchange")
        SUBSCRIPTION = "subscription", _("Taking answers")
        ALLOTMENT = "allotment", _("Being allotted")
        ALLOTTED = "allotted", _("Allotment made")
        VOID = "void", _("Void")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        CANCELLED = "cancelled", _("Cancelled")

    RUNNING = (State.SUBSCRIPTION, State.ALLOTMENT)

    state = state_field(State)
    emission = security()
    side = models.CharField(_("side"), max_length=4, choices=Side)
    shows_price = models.BooleanField(_("show the price to the market"), default=False)
    ready_at = models.DateTimeField(_("can be launched from"))
    launched_at = models.DateTimeField(_("launched at"), null=True)
    answers_until = models.DateTimeField(_("answers until"), null=True)
    allot_until = models.DateTimeField(_("allotment until"), null=True)
    allotted = AmountField(_("allotted"), default=Decimal(0))

    class Meta:
        verbose_name = _("block quotation")
        verbose_name_plural = _("block quotations")

    def __str__(self) -> str:
        template = (
            gettext("Quotation to buy %(quantity)s %(security)s")
            if self.side == Side.BUY
            else gettext("Quotation to sell %(quantity)s %(security)s")
        )
        return template % {"quantity": wording.number(self.quantity), "security": self.emission}

    @property
    def stage_ends_at(self) -> datetime | None:
        return {
            self.State.NOTIFIED: self.ready_at,
            self.State.SUBSCRIPTION: self.answers_until,
            self.State.ALLOTMENT: self.allot_until,
        }.get(self.state)


class Answer(Offer, Stateful):
    class State(models.TextChoices):
        LIVE = "live", _("Live")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        ALLOTTED = "allotted", _("Successful")
        UNALLOTTED = "unallotted", _("Unsuccessful")

    state = state_field(State)
    quotation = refers_to(Quotation, _("block quotation"), related_name="answers")
    allotted = AmountField(_("allotted"), default=Decimal(0))
    contract = refers_to(Contract, _("contract"), null=True, db_index=False)

    class Meta:
        verbose_name = _("answer to a quotation")
        verbose_name_plural = _("answers to quotations")

    def __str__(self) -> str:
        figures = {"quantity": wording.number(self.quantity), "price": wording.price(self.price)}
        return gettext("Answer of %(quantity)s at %(price)s") % figures

    def governing_rows(self) -> Iterable[Stateful]:
        return [self.quotation]


class Waiver(Stateful):
    """Leave to quote a security outside its band, for an hour on a Friday (Reglas, COVE 4h)."""

    class State(models.TextChoices):
        FILED = "filed", _("Under review")
        APPROVED = "approved", _("Approved")
        ANNOUNCED = "announced", _("Announced")
        REJECTED = "rejected", _("Rejected")
        LAPSED = "lapsed", _("Lapsed")

    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    firm = refers_to(Firm, _("firm"))
    emission = security()
    day = models.DateField(_("date"))
    reason = models.TextField(_("reason"))

    class Meta:
        verbose_name = _("waiver of the band")
        verbose_name_plural = _("waivers of the band")

    def __str__(self) -> str:
        return gettext("Waiver of the band for %(security)s") % {"security": self.emission}
