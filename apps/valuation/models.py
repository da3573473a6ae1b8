from datetime import date
from decimal import Decimal

import pgtrigger
from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.models.base import Stateful, append_only, state_field
from apps.core.models.fields import PercentField, PriceField
from apps.emissions.models import Emission
from apps.issuers.models import Issuer
from apps.participants.models import Firm
from apps.valuation.rules.haircuts import Haircut
from apps.valuation.rules.liquidity import Liquidity
from apps.valuation.rules.vector import Source

SOURCES = {
    Source.VENDORS.value: _("Vendors' lowest"),
    Source.REFERENCE.value: _("Session's reference"),
    Source.LOWER.value: _("Lower of reference and vendors"),
    Source.AUCTION.value: _("Auction's average"),
    Source.CARRIED.value: _("Carried forward"),
    Source.MISSING.value: _("No price"),
}
LIQUIDITIES = {
    Liquidity.HIGH.value: _("High"),
    Liquidity.MEDIUM.value: _("Medium"),
    Liquidity.LOW.value: _("Low"),
    Liquidity.MINIMAL.value: _("Minimal"),
}


class Valuation(Stateful):
    """One day's prices and haircuts, which hold on the next business day."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Awaiting vectors")
        FIXED = "fixed", _("Published")

    state = state_field(State)
    day = models.DateField(_("date"), unique=True)
    holds_on = models.DateField(_("holds on"), null=True)
    absent = ArrayField(
        models.CharField(max_length=12), default=list, verbose_name=_("vendors with no vector")
    )

    class Meta:
        verbose_name = _("daily valuation")
        verbose_name_plural = _("daily valuations")

    def __str__(self) -> str:
        return gettext("Valuation of %(day)s") % {"day": wording.show(self.day)}


class Vector(models.Model):
    """A vendor's file. Of two prices that it sends for one security and day, the later counts."""

    valuation = models.ForeignKey(Valuation, models.PROTECT, related_name="vectors")
    vendor = models.ForeignKey(
        Firm, models.PROTECT, related_name="+", verbose_name=_("price vendor")
    )
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", db_index=False
    )
    at = models.DateTimeField(_("when"))
    prices = models.JSONField(help_text="By code: the clean or money price, as text.")
    unknown = ArrayField(models.CharField(max_length=40), verbose_name=_("codes not listed here"))
    is_late = models.BooleanField(_("late"), default=False)

    class Meta:
        verbose_name = _("price vector")
        verbose_name_plural = _("price vectors")
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.vendor.code} {wording.show(self.valuation.day)}"

    @property
    def count(self) -> int:
        return len(self.prices)

    @property
    def read(self) -> list[tuple[str, Decimal]]:
        return [(code, Decimal(price)) for code, price in self.prices.items()]

    @property
    def ignored(self) -> int:
        return len(self.unknown)


class Mark(Stateful):
    """A security's line in the day's report, with the `inputs` that it was worked out from.

    Prices are clean, or for each unit. `fx_pct` gives, by currency, the add-on of a contract in it.
    """

    class State(models.TextChoices):
        CURRENT = "current", pgettext_lazy("masculine", "Published")
        SUPERSEDED = "superseded", pgettext_lazy("masculine", "Superseded")

    state = state_field(State, indexed=False)
    valuation = models.ForeignKey(
        Valuation, models.PROTECT, related_name="marks", verbose_name=_("daily valuation")
    )
    emission = models.ForeignKey(
        Emission, models.PROTECT, related_name="+", verbose_name=_("security"), db_index=False
    )
    day = models.DateField(_("date"))
    source = models.CharField(_("source of the price"), max_length=10, choices=SOURCES)
    priced_on = models.DateField(_("price of"), null=True)
    price = PriceField(_("vector price"), null=True)
    index = PriceField(_("liquidity index"), null=True)
    liquidity_today = models.CharField(_("liquidity that day"), max_length=8, choices=LIQUIDITIES)
    liquidity = models.CharField(_("liquidity for the month"), max_length=8, choices=LIQUIDITIES)
    exemption = models.CharField(max_length=20, blank=True)
    adjusted = PriceField(_("adjusted price"), null=True)
    days = models.PositiveIntegerField(_("days to maturity"), null=True)
    group = models.PositiveSmallIntegerField(_("haircut group"))
    scale = models.CharField(_("rating class"), max_length=1)
    price_cv_pct = PriceField(_("variation of the price"), null=True)
    performance_pct = PercentField(_("performance haircut"))
    margin_pct = PercentField(_("margin haircut"))
    fx_pct = models.JSONField()
    inputs = models.JSONField()

    class Meta:
        verbose_name = _("collateral price")
        verbose_name_plural = _("collateral margins")
        constraints = [
            models.UniqueConstraint(
                name="one_current_mark", fields=["emission", "day"], condition=Q(state="current")
            )
        ]
        triggers = [
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="only_superseded", exclude=["state"]),
        ]

    def __str__(self) -> str:
        return f"{self.emission} · {wording.show(self.day)}"

    def haircut(self, currency: str = "") -> Haircut:
        """By default, with no currency risk."""
        return Haircut(self.performance_pct, self.margin_pct, Decimal(self.fx_pct.get(currency, 0)))

    @property
    def total_pct(self) -> Decimal:
        return self.haircut().total

    @property
    def crossed_pct(self) -> Decimal:
        """The total in whichever currency makes it highest."""
        return max(self.haircut(currency).total for currency in ("", *self.fx_pct))


class Rating(models.Model):
    """An agency's grade of a security or, with none, of its issuer. It holds until that agency's next."""

    class Agency(models.TextChoices):
        FITCH = "FITCH", "Fitch"
        PACIFIC = "PACIFIC", "Pacific"
        SCR = "SCR", "SCR"
        MOODYS = "MOODYS", "Moody's"
        SP = "SP", "S&P"

    class Kind(models.TextChoices):
        LONG = "long", _("Medium and long term, or preferred shares")
        SHORT = "short", _("Short term")
        SHARE = "share", _("Common shares")
        FUND = "fund", _("Funds and trusts")

    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="+", verbose_name=_("issuer"))
    emission = models.ForeignKey(
        Emission, models.PROTECT, null=True, related_name="+", verbose_name=_("security")
    )
    agency = models.CharField(_("agency"), max_length=8, choices=Agency)
    kind = models.CharField(_("rating scale"), max_length=6, choices=Kind)
    symbol = models.CharField(_("grade"), max_length=24)
    scale = models.CharField(_("rating class"), max_length=1)
    published_on = models.DateField(_("published on"))

    class Meta:
        verbose_name = _("risk rating")
        verbose_name_plural = _("risk ratings")
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.get_agency_display()} {self.symbol}"


class Profile(models.Model):
    """What valuation must know of an issuer. Its latest holds, and with none its sector decides."""

    class Group(models.IntegerChoices):
        SOVEREIGN = 1, _("1: our treasury or central bank, OECD sovereigns, multilateral banks")
        PUBLIC = 2, _("2: public bodies, state-guaranteed issuers, the housing finance system")
        PRIVATE = 3, _("3: local private issuers, and sovereigns outside the OECD")
        FOREIGN = 4, _("4: other foreign issuers")

    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="+", verbose_name=_("issuer"))
    since = models.DateField(_("from"))
    group = models.PositiveSmallIntegerField(_("haircut group"), choices=Group)
    is_foreign = models.BooleanField(_("foreign issuer"), default=False)
    economic_group = models.CharField(_("economic group"), max_length=80, blank=True)
    treasury = models.ForeignKey(
        Issuer,
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("treasury whose rating it follows"),
    )
    own_currency = models.CharField(_("currency that it issues"), max_length=3, blank=True)
    market_made = models.ManyToManyField(
        Emission, related_name="+", verbose_name=_("in the market makers' programme")
    )

    class Meta:
        verbose_name = _("issuer's profile")
        verbose_name_plural = _("issuers' profiles")
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.issuer)

    @property
    def programme(self) -> str:
        return ", ".join(emission.series for emission in self.market_made.all())

    @classmethod
    def by_default(cls, issuer: Issuer, day: date) -> "Profile":
        public = cls.Group.PUBLIC if issuer.sector == Issuer.Sector.PUBLIC else cls.Group.PRIVATE
        return cls(
            issuer=issuer, since=day, group=cls.Group.SOVEREIGN if issuer.is_sovereign else public
        )
