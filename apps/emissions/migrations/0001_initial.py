from decimal import Decimal

import django.db.models.deletion
import django_fsm
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("issuers", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Emission",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("filed", "Under review"),
                            ("extended", "Under extended review"),
                            ("incomplete", "More information requested"),
                            ("admitted", "Admitted"),
                            ("rejected", "Rejected"),
                            ("suspended", "Suspended"),
                            ("delisted", "Delisted"),
                            ("generic", "Generic instrument"),
                        ],
                        db_index=True,
                        default="filed",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("fixed", "Fixed-rate bond"),
                            ("floating", "Floating-rate bond"),
                            ("zero", "Zero coupon"),
                            ("indexed", "Indexed bond"),
                            ("share", "Share"),
                            ("fund", "Fund unit"),
                        ],
                        default="fixed",
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("code", models.CharField(max_length=12, verbose_name="ISIN or local code")),
                ("series", models.CharField(max_length=40, verbose_name="series")),
                (
                    "registration",
                    models.CharField(
                        blank=True,
                        help_text="The regulator's resolution that registers it for public offering.",
                        max_length=100,
                        verbose_name="public registration",
                    ),
                ),
                (
                    "segment",
                    models.CharField(
                        choices=[
                            ("standard", "Standardised, publicly offered"),
                            ("individual", "Not standardised"),
                            ("international", "International, not registered here"),
                            ("restricted", "Private or restricted offering"),
                        ],
                        default="standard",
                        max_length=20,
                        verbose_name="market segment",
                    ),
                ),
                (
                    "trades_dirty",
                    models.BooleanField(
                        default=False,
                        help_text="For a bond whose flows the usual formulas cannot value, as with a cap or floor.",
                        verbose_name="trades by dirty price",
                    ),
                ),
                ("currency", models.CharField(max_length=4, verbose_name="currency")),
                (
                    "authorised",
                    models.DecimalField(
                        decimal_places=2,
                        help_text="Face value, or number of shares or units.",
                        max_digits=24,
                        verbose_name="authorised amount",
                    ),
                ),
                (
                    "minimum",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, verbose_name="minimum lot"
                    ),
                ),
                (
                    "multiple",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="multiple"),
                ),
                ("issue_date", models.DateField(verbose_name="issue date")),
                ("maturity", models.DateField(blank=True, null=True, verbose_name="maturity")),
                (
                    "basis",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("30E/360", "30E/360"),
                            ("365/365", "365/365"),
                            ("ACT/ACT", "ACT/ACT"),
                            ("ACT/ACT-ICMA", "ACT/ACT-ICMA"),
                        ],
                        default="30E/360",
                        max_length=12,
                        verbose_name="day count",
                    ),
                ),
                (
                    "redemption_pct",
                    models.DecimalField(
                        blank=True,
                        decimal_places=10,
                        default=Decimal("100"),
                        max_digits=14,
                        null=True,
                        verbose_name="redemption value",
                    ),
                ),
                (
                    "coupon_pct",
                    models.DecimalField(
                        blank=True,
                        decimal_places=10,
                        help_text="Annual. For a floating rate, the reference rate in force, without the spread.",
                        max_digits=14,
                        null=True,
                        verbose_name="gross coupon rate",
                    ),
                ),
                (
                    "frequency",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        choices=[
                            (1, "Yearly"),
                            (2, "Half-yearly"),
                            (3, "Every four months"),
                            (4, "Quarterly"),
                            (6, "Every two months"),
                            (12, "Monthly"),
                        ],
                        default=2,
                        null=True,
                        verbose_name="coupon frequency",
                    ),
                ),
                (
                    "withholding_pct",
                    models.DecimalField(
                        blank=True,
                        decimal_places=10,
                        default=Decimal("0"),
                        help_text="Contracts are valued on the coupon net of this tax.",
                        max_digits=14,
                        null=True,
                        verbose_name="withholding tax",
                    ),
                ),
                (
                    "month_end",
                    models.BooleanField(
                        default=True,
                        help_text="If it matures on a month's last day, every coupon falls on one.",
                        verbose_name="pays at month end",
                    ),
                ),
                (
                    "reference_rate",
                    models.CharField(blank=True, max_length=40, verbose_name="reference rate"),
                ),
                (
                    "spread_pct",
                    models.DecimalField(
                        blank=True,
                        decimal_places=10,
                        max_digits=14,
                        null=True,
                        verbose_name="spread",
                    ),
                ),
                (
                    "placed",
                    models.DecimalField(
                        decimal_places=2, default=Decimal("0"), max_digits=24, verbose_name="placed"
                    ),
                ),
                ("complete_on", models.DateField(verbose_name="filed complete on")),
                ("review_days", models.PositiveSmallIntegerField()),
                ("review_due", models.DateField(verbose_name="to be resolved by")),
                ("is_overdue", models.BooleanField(default=False, verbose_name="overdue")),
                (
                    "issuer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        to="issuers.issuer",
                        verbose_name="issuer",
                    ),
                ),
            ],
            options={
                "verbose_name": "emission",
                "verbose_name_plural": "emissions",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state__in", ["admitted", "suspended", "delisted"])),
                        fields=("code",),
                        name="one_listed_emission_a_code",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("placed__gte", 0), ("placed__lte", models.F("authorised"))
                        ),
                        name="placed_within_authorised",
                    ),
                ],
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
    ]
