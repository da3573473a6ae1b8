from datetime import date
from decimal import Decimal
from typing import Any

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.auctions.models import Auction
from apps.contracts.models import Contract
from apps.core import clock, wording
from apps.core.models.base import Stateful, discreet_id, state_field
from apps.core.models.fields import AmountField, PercentField
from apps.emissions.models import FREQUENCIES, Emission
from apps.emissions.rules.terms import Kind, Terms
from apps.participants.models import Firm
from apps.pricing.rules.daycount import Basis


def _firm(label: StrOrPromise, **options: Any) -> Any:
    return models.ForeignKey(Firm, models.PROTECT, related_name="+", verbose_name=label, **options)


class Described(Stateful):
    """A certificate that does not exist yet, by its terms (Reglas, VELP section 4)."""

    id = models.UUIDField(primary_key=True, default=discreet_id)
    firm = _firm(_("issuer"))
    representative = _firm(_("representative broker"), null=True)
    instrument = models.CharField(
        _("instrument"),
        max_length=3,
        choices=Emission.Instrument,
        default=Emission.Instrument.DEPOSIT,
    )
    currency = models.CharField(_("currency"), max_length=3)
    face = AmountField(_("face value"))
    coupon_pct = PercentField(
        _("gross annual rate"), help_text=_("Zero for a certificate sold at a discount.")
    )
    frequency = models.PositiveSmallIntegerField(
        _("coupon frequency"), choices=FREQUENCIES, default=4
    )
    issue_date = models.DateField(
        _("issue date"),
        null=True,
        blank=True,
        help_text=_("Leave empty to issue it on the day that it settles."),
    )
    maturity = models.DateField(_("maturity"))
    price = PercentField(_("clean price"), default=Decimal(100))
    settlement_days = models.PositiveSmallIntegerField(
        _("settlement term"), choices=[(0, "T"), (1, "T+1")], default=1
    )
    entered_at = models.DateTimeField(_("entered at"))

    class Meta:
        abstract = True

    @property
    def ticker(self) -> str:
        """As the rulebook writes its six instruments."""
        return f"{self.instrument}{'' if self.currency == clock.exchange().currency else '$'}"

    @property
    def description(self) -> str:
        rate = wording.percentage(self.coupon_pct)
        return f"{self.firm.code} {self.ticker} {rate} {wording.show(self.maturity)}"


class CertificateRequest(Described):
    """A buyer's request that an issuer quote it a certificate."""

    class State(models.TextChoices):
        OPEN = "requested", _("Awaiting the issuer")
        ANSWERED = "accepted", _("Answered with an offer")
        DECLINED = "declined", _("Declined")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        LAPSED = "lapsed", _("Not answered in time")

    state = state_field(State)
    buyer = _firm(_("buyer"))
    answer_by = models.DateTimeField(_("to be answered by"))

    class Meta:
        verbose_name = _("request for a certificate")
        verbose_name_plural = _("requests for certificates")

    def __str__(self) -> str:
        return gettext("Request for %(certificate)s") % {"certificate": self.description}


class CertificateOffer(Described):
    """An issuer's offer to sell. One that answers a request is for that request's buyer alone."""

    class State(models.TextChoices):
        MATURING = "maturing", _("Maturing")
        LIVE = "live", _("Can be taken")
        TAKEN = "taken", pgettext_lazy("feminine", "Taken")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        EXPIRED = "expired", _("Expired")

    class Lot(models.TextChoices):
        PARTIAL = "partial", _("Partial")
        TOTAL = "total", _("Total")

    class Validity(models.TextChoices):
        GTC = "GTC", _("GTC: until it is taken or withdrawn")
        GTD = "GTD", _("GTD: until a date and time")

    STANDING = (State.MATURING, State.LIVE)

    state = state_field(State)
    posted_by = _firm(_("posted by"))
    request = models.OneToOneField(
        CertificateRequest,
        models.PROTECT,
        null=True,
        related_name="offer",
        verbose_name=_("answers"),
    )
    buyer = _firm(_("only for"), null=True)
    withholding_pct = PercentField(
        _("withholding tax"),
        default=Decimal(15),
        help_text=_("Contracts are valued on the coupon net of this tax."),
    )
    lot = models.CharField(_("lot"), max_length=8, choices=Lot, default=Lot.PARTIAL)
    minimum = AmountField(_("minimum lot"), null=True, blank=True)
    multiple = AmountField(_("multiple"), null=True, blank=True)
    is_physical = models.BooleanField(
        _("it is a paper certificate"),
        default=False,
        help_text=_("One on paper is only sold whole."),
    )
    validity = models.CharField(_("validity"), max_length=3, choices=Validity, default=Validity.GTC)
    expires_at = models.DateTimeField(_("expires at"), null=True, blank=True)
    is_open = models.BooleanField(
        _("open to institutional investors"),
        default=True,
        help_text=_("Otherwise only member firms buy."),
    )
    commission = models.CharField(
        _("placement commission"),
        max_length=12,
        choices=Auction.Commission,
        default=Auction.Commission.NONE,
        help_text=_("What the issuer pays each buyer's firm, on the cash amount."),
    )
    commission_pct = PercentField(_("commission rate"), null=True, blank=True)
    matures_at = models.DateTimeField(_("can be taken from"))
    left = AmountField(_("still on offer"))

    class Meta:
        verbose_name = _("offer of certificates")
        verbose_name_plural = _("offers of certificates")
        constraints = [
            models.CheckConstraint(
                name="an_offer_is_never_oversold", condition=Q(left__gte=0, left__lte=F("face"))
            )
        ]

    def __str__(self) -> str:
        return self.description

    @property
    def is_total(self) -> bool:
        return bool(self.lot == self.Lot.TOTAL)

    def terms(self, settlement: date, quantity: Decimal) -> Terms:
        """Of the certificate that a match for `quantity` would register."""
        coupons: dict[str, Any] = {}
        if self.coupon_pct:
            coupons = {
                name: getattr(self, name) for name in ("coupon_pct", "frequency", "withholding_pct")
            }
        return Terms(
            kind=Kind.FIXED if coupons else Kind.ZERO,
            currency=self.currency,
            authorised=quantity,
            minimum=self.face if self.minimum is None else self.minimum,
            multiple=self.face if self.multiple is None else self.multiple,
            issue_date=self.issue_date or settlement,
            maturity=self.maturity,
            basis=Basis.THIRTY_E.value,
            redemption_pct=Decimal(100),
            **coupons,
        )


class Certificate(Stateful):
    """What one match registered, until its issuer has delivered it (Reglas, Liquidación section 6c)."""

    class State(models.TextChoices):
        PENDING = "pending", _("To be delivered")
        EXCLUDED = "extracted", _("Excluded from its batch")
        LATE = "waiting", _("Delivered late, awaiting a retry")
        DELIVERED = "delivered", _("Delivered")
        DROPPED = "cancelled", _("Dropped")

    UNDELIVERED = (State.PENDING, State.EXCLUDED)

    state = state_field(State)
    offer = models.ForeignKey(
        CertificateOffer, models.PROTECT, related_name="certificates", verbose_name=_("offer")
    )
    emission = models.OneToOneField(
        Emission, models.PROTECT, related_name="+", verbose_name=_("security")
    )
    contract = models.OneToOneField(
        Contract, models.PROTECT, related_name="+", verbose_name=_("contract")
    )
    firm = _firm(_("issuer"))
    representative = _firm(_("representative broker"), null=True)
    deliver_from = models.DateTimeField(_("to be delivered from"))
    deliver_by = models.DateTimeField(_("to be delivered by"))
    dropped_at = models.DateTimeField(_("dropped at"), null=True)

    class Meta:
        verbose_name = _("certificate placed")
        verbose_name_plural = _("certificates placed")

    def __str__(self) -> str:
        return gettext("Certificate %(code)s") % {"code": self.emission.code}

    @property
    def is_same_day(self) -> bool:
        return bool(self.offer.settlement_days == 0)
