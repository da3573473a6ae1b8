from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.core.models.base import Stateful, state_field
from apps.core.models.fields import AmountField, PriceField
from apps.participants.models import Firm
from apps.registrations.models import Registration
from apps.trading.models.base import refers_to


class FxForward(Stateful):
    """A dollar/colón forward that both sides have confirmed. The exchange only records it."""

    class State(models.TextChoices):
        RUNNING = "running", _("Running")
        ANNULLING = "requested", _("Annulment requested")
        MATURED = "closed", _("Matured")
        ANNULLED = "cancelled", _("Annulled")

    class Kind(models.TextChoices):
        DELIVERABLE = "deliverable", _("Deliverable")
        CASH_SETTLED = "cash_settled", _("Cash-settled")

    state = state_field(State)
    registration = models.OneToOneField(
        Registration, models.PROTECT, related_name="+", verbose_name=_("bilateral registration")
    )
    kind = models.CharField(_("kind"), max_length=12, choices=Kind)
    buyer = refers_to(Firm, _("buyer"))
    seller = refers_to(Firm, _("seller"))
    notional = AmountField(_("notional (USD)"))
    price = PriceField(_("forward rate"))
    agreed_at = models.DateTimeField(_("date and time of the deal"), db_index=True)
    registered_at = models.DateTimeField(_("confirmed at"))
    value_date = models.DateField(_("value date"))
    asked_to_annul = refers_to(Firm, _("firm"), null=True, db_index=False)

    class Meta:
        verbose_name = _("FX forward")
        verbose_name_plural = _("FX forwards")

    def __str__(self) -> str:
        return gettext("FX forward %(number)s") % {"number": self.pk}
