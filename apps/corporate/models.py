from typing import Any

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.models.base import Stateful, append_only, discreet_id, state_field
from apps.core.models.fields import AmountField, PriceField
from apps.core.rules.words import fold
from apps.emissions.models import Emission
from apps.participants.models import CustodyAccount, Firm

_GROUP = "group:"


class _OfEmission(Stateful):
    emission = models.ForeignKey(
        Emission, models.PROTECT, related_name="+", verbose_name=_("security")
    )

    class Meta:
        abstract = True

    @property
    def firm_id(self) -> int:
        return self.emission.firm_id

    @property
    def representative_id(self) -> int | None:
        return self.emission.representative_id


def _late_reason() -> Any:
    return models.TextField(
        _("reason for the delay"),
        blank=True,
        help_text=_("Only if you are telling the exchange late."),
    )


class OutsidePlacement(_OfEmission):
    """An issuer's word that it placed a balance elsewhere (Reglas, Ingreso de valores, section 1)."""

    class State(models.TextChoices):
        FILED = "filed", _("Under review")
        ENABLED = "approved", _("In circulation")
        REJECTED = "rejected", _("Rejected")

    state = state_field(State)
    closed_on = models.DateField(_("placement closed on"))
    quantity = AmountField(
        _("quantity placed"), help_text=_("Face value, or number of shares or units.")
    )
    price = PriceField(_("price"))
    currency = models.CharField(_("settlement currency"), max_length=3)
    late_reason = _late_reason()

    class Meta:
        verbose_name = _("placement outside the exchange")
        verbose_name_plural = _("placements outside the exchange")

    def __str__(self) -> str:
        return gettext("Outside placement of %(emission)s, %(day)s") % {
            "emission": self.emission,
            "day": wording.show(self.closed_on),
        }


class Split(_OfEmission):
    """More shares for the holders of a record date (Reglas, Comunicados section 2), or fewer for all."""

    class State(models.TextChoices):
        FILED = "filed", _("Under review")
        ANNOUNCED = "announced", _("Announced to the market")
        EX = "running", _("Trading without the right")
        RECORDED = "recorded", _("Holders recorded")
        APPLIED = "done", _("New shares credited")
        REJECTED = "rejected", pgettext_lazy("masculine", "Rejected")
        EXCHANGING = "waiting", _("Awaiting the exchange of shares")
        CALLED_OFF = "cancelled", pgettext_lazy("masculine", "Cancelled")

    class Kind(models.TextChoices):
        SPLIT = "split", _("Split")
        STOCK_DIVIDEND = "stock_dividend", _("Stock dividend")
        REVERSE = "reverse", _("Reverse split")

    UNDER_WAY = (State.FILED, State.ANNOUNCED, State.EX, State.RECORDED, State.EXCHANGING)

    state = state_field(State)
    kind = models.CharField(_("kind"), max_length=20, choices=Kind, default=Kind.SPLIT)
    old = models.PositiveSmallIntegerField(_("every so many shares"), default=1)
    new = models.PositiveSmallIntegerField(
        _("become so many"),
        help_text=_(
            "A stock dividend of 5% turns 20 into 21. A reverse split turns them into fewer."
        ),
    )
    declared_on = models.DateField(
        _("declared on"), help_text=_("The day of the meeting that agreed it.")
    )
    record_date = models.DateField(_("holders at the close of"))
    due_on = models.DateField(_("new shares credited on"))
    late_reason = _late_reason()
    cum_until = models.DateField(_("trades with the right until"))
    ex_from = models.DateField(_("trades without it from"))
    issued = AmountField(_("change in the shares outstanding"), null=True)

    # Only a reverse split has these.
    was_trading = models.BooleanField(default=False, help_text="Whether it suspended the share.")
    postponed_to = models.DateField(_("postponed to"), null=True)
    is_clear = models.BooleanField(default=False, help_text="Nothing is owed in the old shares.")

    class Meta:
        verbose_name = _("split or stock dividend")
        verbose_name_plural = _("splits and stock dividends")
        constraints = [
            models.CheckConstraint(
                name="only_a_reverse_split_takes_shares",
                condition=Q(kind="reverse", new__gt=0, new__lt=F("old"))
                | (~Q(kind="reverse") & Q(old__gt=0, new__gt=F("old"))),
            )
        ]

    def __str__(self) -> str:
        return gettext("%(kind)s of %(emission)s, %(new)s for %(old)s") % {
            "kind": self.get_kind_display(),
            "emission": self.emission,
            "new": self.new,
            "old": self.old,
        }

    @property
    def is_reverse(self) -> bool:
        return bool(self.kind == self.Kind.REVERSE)

    @property
    def reference(self) -> str:
        return f"S-{self.emission.code}-{self.record_date:%Y%m%d}"


class NewShares(models.Model):
    """What one account is owed by a split. A reverse split's `quantity` is negative."""

    split = models.ForeignKey(Split, models.PROTECT, related_name="shares", db_index=False)
    account = models.ForeignKey(CustodyAccount, models.PROTECT, related_name="+")
    held = AmountField()
    quantity = AmountField()

    class Meta:
        triggers = [append_only()]
        constraints = [
            models.UniqueConstraint(name="one_split_an_account", fields=["split", "account"])
        ]

    def __str__(self) -> str:
        return f"{self.split_id}: {self.account_id}"


class GroupMember(models.Model):
    """One investor in an economic group. `investor` is as a custody account gives it."""

    group = models.CharField(_("economic group"), max_length=100)
    investor = models.CharField(max_length=200, unique=True)
    firm = models.ForeignKey(
        Firm, models.PROTECT, null=True, related_name="+", verbose_name=_("firm")
    )
    legal_id = models.CharField(_("client's legal identification"), max_length=40, blank=True)

    class Meta:
        verbose_name = _("member of an economic group")
        verbose_name_plural = _("economic groups")

    def __str__(self) -> str:
        return f"{self.group}: {self.firm.code if self.firm else self.legal_id}"

    @property
    def counted_as(self) -> str:
        """However its group's name was spelt."""
        return f"{_GROUP}{fold(self.group)}"[:200]


class Excess(_OfEmission):
    """An investor above a security's holding cap, as one of its custodians must know it.

    That custodian is told the whole excess, and nothing of where the rest is kept.
    """

    class State(models.TextChoices):
        OPEN = "open", _("Above the cap")
        CURED = "cured", _("Cured")

    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    investor = models.CharField(max_length=200)
    member = models.ForeignKey(Firm, models.PROTECT, related_name="+", verbose_name=_("custodian"))
    holder = models.ForeignKey(
        Firm, models.PROTECT, null=True, related_name="+", verbose_name=_("holder")
    )
    accounts = models.TextField(_("accounts"))
    held = AmountField(_("held in them"))
    limit = AmountField(_("cap"))
    excess = AmountField(_("excess"))
    found_at = models.DateTimeField(_("found at"))
    told_at = models.DateTimeField()
    cured_at = models.DateTimeField(_("cured at"), null=True)

    class Meta:
        verbose_name = _("holding above its cap")
        verbose_name_plural = _("holdings above their cap")
        constraints = [
            models.UniqueConstraint(
                name="one_open_excess",
                fields=["emission", "investor", "member"],
                condition=Q(state="open"),
            )
        ]

    def __str__(self) -> str:
        return gettext("Excess of %(emission)s in %(accounts)s") % {
            "emission": self.emission,
            "accounts": self.accounts,
        }

    @property
    def is_group(self) -> bool:
        return self.investor.startswith(_GROUP)
