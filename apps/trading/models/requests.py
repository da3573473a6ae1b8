from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.models.base import Stateful, state_field
from apps.core.models.fields import AmountField
from apps.trading.models.base import Lot, Offer, Side, Valued, refers_to, security


class QuoteRequest(Offer, Valued, Stateful):
    """A firm's anonymous call for firm quotes on a large block (BVRD, XII.5). `side` is that firm's."""

    class State(models.TextChoices):
        OPEN = "subscription", _("Taking answers")
        ALLOTTED = "allotted", _("Allotment made")
        VOID = "void", _("Void")
        CANCELLED = "cancelled", _("Cancelled")

    BOTH = "both"
    SIDES = [*Side.choices, (BOTH, _("Buy or sell"))]

    price = None  # type: ignore[assignment]
    state = state_field(State)
    emission = security()
    board = models.CharField(_("board"), max_length=12)
    side = models.CharField(_("side"), max_length=4, choices=SIDES)
    ends_at = models.DateTimeField(_("answers until"))
    allotted = AmountField(_("allotted"), default=Decimal(0))

    class Meta:
        verbose_name = _("request for quotes")
        verbose_name_plural = _("requests for quotes")
        constraints = [
            models.CheckConstraint(
                name="a_request_is_never_overfilled", condition=Q(allotted__lte=F("quantity"))
            )
        ]

    def __str__(self) -> str:
        template = {
            Side.BUY.value: gettext("Quotation to buy %(quantity)s %(security)s"),
            Side.SELL.value: gettext("Quotation to sell %(quantity)s %(security)s"),
            self.BOTH: gettext("Quotation to buy or sell %(quantity)s %(security)s"),
        }[self.side]
        return template % {"quantity": wording.number(self.quantity), "security": self.emission}

    @property
    def left(self) -> Decimal:
        return Decimal(self.quantity - self.allotted)

    @property
    def sides(self) -> list[str]:
        return Side.values if self.side == self.BOTH else [self.side]

    @property
    def stage_ends_at(self) -> datetime | None:
        return self.ends_at if self.state == self.State.OPEN else None


class FirmQuote(Offer, Stateful):
    """An answer to a request. `side` is the answering firm's."""

    class State(models.TextChoices):
        LIVE = "live", _("Live")
        ALLOTTED = "allotted", _("Successful")
        UNALLOTTED = "unallotted", _("Unsuccessful")

    state = state_field(State)
    request = refers_to(QuoteRequest, _("request for quotes"), related_name="quotes")
    side = models.CharField(_("side"), max_length=4, choices=Side)
    lot = models.CharField(_("lot"), max_length=8, choices=Lot)
    allotted = AmountField(_("allotted"), default=Decimal(0))

    class Meta:
        verbose_name = _("firm quote")
        verbose_name_plural = _("firm quotes")
        constraints = [
            models.CheckConstraint(
                name="a_quote_is_never_overfilled", condition=Q(allotted__lte=F("quantity"))
            )
        ]

    def __str__(self) -> str:
        return gettext("%(side)s %(quantity)s %(security)s at %(price)s") % {
            "side": self.get_side_display(),
            "quantity": wording.number(self.quantity),
            "security": self.request.emission,
            "price": wording.price(self.price),
        }

    @property
    def left(self) -> Decimal:
        return Decimal(self.quantity - self.allotted)

    def governing_rows(self) -> Iterable[Stateful]:
        return [self.request]
