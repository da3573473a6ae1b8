from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.auctions.rules.swaps import Tolerance
from apps.core.models.fields import AmountField
from apps.core.rules.money import ZERO


class Call(models.Model):
    """Auctions that are filed, approved and announced together: several series, two rounds, a swap.

    A swap's tolerances are for each firm, on its contracts' cash before fees.
    """

    is_swap = models.BooleanField(default=False)
    pays_up_to = AmountField(_("most cash that the issuer pays a firm"), null=True)
    takes_up_to = AmountField(_("most cash that the issuer takes from a firm"), null=True)
    unwinds = models.BooleanField(
        _("a firm outside the tolerance is left out of the swap"), default=True
    )
    concluded_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def tolerance(self) -> Tolerance:
        return Tolerance(self.pays_up_to or ZERO, self.takes_up_to or ZERO)
