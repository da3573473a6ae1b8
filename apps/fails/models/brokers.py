from decimal import Decimal

from django.db import models
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.contracts.models import Contract
from apps.core import wording
from apps.core.models.base import Stateful, discreet_id, state_field
from apps.core.models.fields import AmountField, PercentField
from apps.emissions.models import Emission
from apps.fails.models.cases import Fail
from apps.participants.models import Firm
from apps.trading.models.base import refers_to


class BrokerPanel(Stateful):
    """A year's call for brokers to execute defaults, ranked by their commission (Reglamento 57)."""

    class State(models.TextChoices):
        OPEN = "open", _("Taking quotes")
        RANKED = "ranked", _("Ranked")

    state = state_field(State)
    year = models.PositiveSmallIntegerField(_("year"))
    closes_at = models.DateTimeField(_("quotes until"))

    class Meta:
        verbose_name = _("ranking of executing brokers")
        verbose_name_plural = _("rankings of executing brokers")

    def __str__(self) -> str:
        return gettext("Executing brokers for %(year)s") % {"year": self.year}


class PanelQuote(models.Model):
    id = models.UUIDField(primary_key=True, default=discreet_id)
    panel = refers_to(BrokerPanel, _("ranking of executing brokers"), related_name="quotes")
    firm = refers_to(Firm, _("firm"))
    commission_pct = PercentField(_("commission"))
    entered_at = models.DateTimeField(_("entered at"))

    class Meta:
        constraints = [models.UniqueConstraint(name="one_quote_a_broker", fields=["panel", "firm"])]

    def __str__(self) -> str:
        return f"{self.panel_id}: {self.firm_id}"


class Mandate(Stateful):
    """The exchange's instruction to a broker to buy or sell in the ordinary session. It names no party."""

    class State(models.TextChoices):
        RUNNING = "running", _("To be executed")
        DONE = "done", pgettext_lazy("feminine", "Ended")
        DECLINED = "declined", _("Declined")

    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    fail = refers_to(Fail, _("fail case"), related_name="mandates")
    firm = refers_to(Firm, _("executing broker"))
    side = models.CharField(_("side"), max_length=6, choices=Contract.Side)
    emission = refers_to(Emission, _("security"), db_index=False)
    quantity = AmountField(_("quantity"))
    filled = AmountField(_("filled"), default=Decimal(0))
    commission_pct = PercentField(_("commission"))
    given_at = models.DateTimeField(_("given at"))
    until = models.DateTimeField(_("to be executed by"))

    class Meta:
        verbose_name = _("instruction to execute")
        verbose_name_plural = _("instructions to execute")

    def __str__(self) -> str:
        template = (
            gettext("Buy-in of %(quantity)s of %(emission)s")
            if self.side == Contract.Side.BUYER
            else gettext("Sell-out of %(quantity)s of %(emission)s")
        )
        return template % {"quantity": wording.number(self.quantity), "emission": self.emission}


class Execution(models.Model):
    """A contract made for a fail. One that sells collateral `is_pending` until it settles or is dropped."""

    fail = refers_to(Fail, _("fail case"), related_name="executions")
    contract = models.OneToOneField(Contract, models.PROTECT, related_name="+")
    mandate = refers_to(Mandate, _("instruction to execute"), null=True, related_name="executions")
    broker = refers_to(Firm, _("executing broker"), null=True, db_index=False)
    commission = AmountField()
    is_pending = models.BooleanField(default=False, db_index=True)

    def __str__(self) -> str:
        return str(self.contract_id)
