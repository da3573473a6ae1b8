from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.contracts.models import Contract
from apps.core import wording
from apps.core.models.base import Stateful, discreet_id, state_field
from apps.participants.models import CustodyAccount, Firm


class Registration(Stateful):
    """A deal agreed outside the exchange, which one side enters and the other confirms.

    `terms` mean something only to its `product`. With an `addressee`, only that trader answers it.
    """

    class State(models.TextChoices):
        PENDING = "pending", _("Awaiting confirmation")
        CONFIRMED = "confirmed", _("Confirmed")
        REJECTED = "rejected", pgettext_lazy("masculine", "Rejected")
        WITHDRAWN = "withdrawn", pgettext_lazy("masculine", "Withdrawn")
        EXPIRED = "expired", pgettext_lazy("masculine", "Expired")

    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    product = models.CharField(max_length=40)
    terms = models.JSONField()
    wording = models.JSONField(help_text="Its title, by language.")
    firm = models.ForeignKey(
        Firm, models.PROTECT, related_name="+", verbose_name=_("registered by")
    )
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", db_index=False
    )
    account = models.ForeignKey(
        CustodyAccount,
        models.PROTECT,
        related_name="+",
        verbose_name=_("custody account"),
        db_index=False,
    )
    counterparty = models.ForeignKey(
        Firm, models.PROTECT, related_name="+", verbose_name=_("counterparty")
    )
    addressee = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("sent to"),
        db_index=False,
    )
    entered_at = models.DateTimeField(_("entered at"))
    expires_at = models.DateTimeField(_("expires at"))
    contract = models.ForeignKey(
        Contract,
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("contract"),
        db_index=False,
    )

    class Meta:
        verbose_name = _("bilateral registration")
        verbose_name_plural = _("bilateral registrations")

    def __str__(self) -> str:
        return self.title

    @property
    def title(self) -> str:
        return str(self.wording[wording.language()])
