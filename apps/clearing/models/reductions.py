from django.db import models

from apps.contracts.models import Leg
from apps.core.models.fields import AmountField


class Reduction(models.Model):
    """Face value that was repaid between a contract's trade and its settlement.

    The leg delivers that much less, and its buyer pays `credit` less. The contract stays as traded.
    """

    leg = models.ForeignKey(Leg, models.PROTECT, related_name="+", db_index=False)
    day = models.DateField(help_text="The date of the amortisation.")
    quantity = AmountField("quantity")
    credit = AmountField("credit")

    class Meta:
        constraints = [models.UniqueConstraint(name="one_reduction_a_day", fields=["leg", "day"])]

    def __str__(self) -> str:
        return f"{self.leg_id}: {self.quantity}"
