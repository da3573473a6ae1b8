from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.core.models.base import Stateful, state_field
from apps.core.models.fields import AmountField
from apps.issuers.models import Issuer


class Programme(Stateful):
    """An authorisation to issue several series of debt, whose documents are filed once."""

    class State(models.TextChoices):
        FILED = "filed", _("Under review")
        APPROVED = "approved", _("In force")
        REJECTED = "rejected", pgettext_lazy("masculine", "Rejected")
        EXPIRED = "expired", pgettext_lazy("masculine", "Expired")

    state = state_field(State)
    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="+", verbose_name=_("issuer"))
    name = models.CharField(_("name"), max_length=40)
    registration = models.CharField(
        _("public registration"),
        max_length=100,
        help_text=_("The regulator's resolution that registers it for public offering."),
    )
    currency = models.CharField(_("currency"), max_length=4)
    amount = AmountField(_("authorised amount"))
    expires_on = models.DateField(_("series can be admitted until"))
    is_revolving = models.BooleanField(
        _("revolving"),
        default=False,
        help_text=_("A series that has matured makes room for another."),
    )

    class Meta:
        verbose_name = _("issuance programme")
        verbose_name_plural = _("issuance programmes")
        constraints = [
            models.CheckConstraint(name="a_programme_is_for_something", condition=Q(amount__gt=0))
        ]

    def __str__(self) -> str:
        return f"{self.issuer.firm.code} {self.name}"

    @property
    def firm_id(self) -> int:
        return self.issuer.firm_id

    @property
    def representative_id(self) -> int | None:
        return self.issuer.representative_id
