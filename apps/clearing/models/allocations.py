from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.clearing.models.batches import Batch, Silence, batch_key, firm_key
from apps.contracts.models import Contract, Leg
from apps.core import clock, wording
from apps.core.models.base import Stateful, state_field
from apps.participants.models import CustodyAccount, Firm


class Allocation(Stateful):
    """One instruction on one side of a contract. A side that nobody has touched has none.

    It is a row apart from the contract because the other side reads the contract's history.
    """

    class State(models.TextChoices):
        ALLOCATED = "allocated", _("Allocated, not confirmed")
        GIVEN_UP = "given_up", _("Given up, awaiting an answer")
        CONFIRMED = "confirmed", _("Confirmed by the broker")
        FINAL = "final", _("Confirmed by the custodian")
        REJECTED = "rejected", _("Give-up not accepted")
        REPLACED = "replaced", _("Replaced")

    LIVE = (State.ALLOCATED, State.GIVEN_UP, State.CONFIRMED, State.FINAL)

    state = state_field(State)
    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="+", verbose_name=_("contract")
    )
    side = models.CharField(_("side"), max_length=6, choices=Contract.Side)
    batch = batch_key()
    firm = firm_key(_("traded by"))
    member = firm_key(_("custodian"))
    is_give_up = models.BooleanField(_("give-up"), default=False)
    is_early = models.BooleanField(help_text="Whether the silences of the eve are its own.")
    parts = models.JSONField(help_text="Each account's identifier, code and quantity.")

    class Meta:
        verbose_name = _("allocation")
        verbose_name_plural = _("allocations and give-ups")
        constraints = [
            models.UniqueConstraint(
                name="one_live_allocation_a_side",
                fields=["contract", "side"],
                condition=~Q(state__in=["rejected", "replaced"]),
            )
        ]

    def __str__(self) -> str:
        if self.is_give_up:
            return gettext("Give-up of contract %(number)s") % {"number": self.contract_id}
        return gettext("Allocation of contract %(number)s") % {"number": self.contract_id}

    def governing_rows(self) -> Iterable[Stateful]:
        return [self.batch]

    @property
    def accounts(self) -> list[dict[str, object]]:
        return [{"account": code, "quantity": Decimal(size)} for _pk, code, size in self.parts]

    @property
    def account_codes(self) -> str:
        if len(self.parts) == 1:
            return str(self.parts[0][1])
        return "; ".join(f"{code}: {wording.number(Decimal(n))}" for _pk, code, n in self.parts)


class Side(models.Model):
    """A database view with two rows for each contract, so that trading writes nothing for them."""

    UNTOUCHED = "untouched"
    STATES = [
        (UNTOUCHED, _("To allocate or confirm")),
        *((state.value, state.label) for state in Allocation.LIVE),
    ]

    id = models.BigIntegerField(primary_key=True)
    contract = models.ForeignKey(Contract, models.DO_NOTHING, related_name="+")
    leg = models.ForeignKey(Leg, models.DO_NOTHING, related_name="+")  # the first
    batch = models.ForeignKey(Batch, models.DO_NOTHING, related_name="+")
    side = models.CharField(_("side"), max_length=6, choices=Contract.Side)
    firm = models.ForeignKey(Firm, models.DO_NOTHING, related_name="+")
    member = models.ForeignKey(Firm, models.DO_NOTHING, related_name="+")
    account = models.ForeignKey(CustodyAccount, models.DO_NOTHING, related_name="+")
    allocation = models.ForeignKey(Allocation, models.DO_NOTHING, null=True, related_name="+")

    state: Any

    class Meta:
        managed = False
        verbose_name = _("contract to allocate")
        verbose_name_plural = _("contracts to allocate")

    def __str__(self) -> str:
        return f"{self.contract_id}-{self.side[0].upper()}"

    @property
    def state_label(self) -> object:
        return dict(self.STATES)[self.state]  # the selector works it out

    @property
    def is_early(self) -> bool:
        traded_on = self.contract.traded_at.astimezone(clock.zone()).date()
        return self.batch.is_deferred and traded_on < self.batch.day

    @property
    def brokers_silence(self) -> Silence:
        return Silence.EVE_BROKERS if self.is_early else Silence.BROKERS

    @property
    def accounts(self) -> list[dict[str, object]]:
        """Those that a give-up names, even before it is accepted."""
        if self.allocation is None:
            return [{"account": self.account.code, "quantity": self.contract.quantity}]
        return self.allocation.accounts

    @property
    def account_codes(self) -> str:
        if self.allocation is None:
            return self.account.code
        prefix = f"{self.allocation.member.code} / " if self.allocation.is_give_up else ""
        return prefix + self.allocation.account_codes


class Agreement(Stateful):
    """A custodian's undertaking to settle all of a broker's contracts (Reglamento 28 bis)."""

    class State(models.TextChoices):
        FILED = "filed", _("Proposed")
        ACTIVE = "active", _("In force")
        ENDING = "ending", _("In force, under notice")
        ENDED = "ended", _("Ended")
        DECLINED = "declined", pgettext_lazy("masculine", "Declined")

    IN_FORCE = (State.ACTIVE, State.ENDING)

    state = state_field(State)
    broker = firm_key(_("broker"))
    custodian = firm_key(_("custodian"))
    account = models.ForeignKey(
        CustodyAccount, models.PROTECT, related_name="+", verbose_name=_("custody account")
    )
    noticed_on = models.DateField(_("notice given on"), null=True)
    last_day = models.DateField(_("covers contracts traded until"), null=True)

    class Meta:
        verbose_name = _("standing give-up agreement")
        verbose_name_plural = _("standing give-up agreements")
        constraints = [
            models.UniqueConstraint(
                name="one_agreement_a_broker",
                fields=["broker"],
                condition=Q(state__in=["filed", "active", "ending"]),
            ),
            models.CheckConstraint(
                name="an_agreement_has_two_parties", condition=~Q(broker=F("custodian"))
            ),
        ]

    def __str__(self) -> str:
        return gettext("Give-up agreement from %(broker)s to %(custodian)s") % {
            "broker": self.broker.code,
            "custodian": self.custodian.code,
        }
