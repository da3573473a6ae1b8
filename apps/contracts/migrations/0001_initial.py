from decimal import Decimal

import django.db.models.deletion
import django_fsm
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("emissions", "0001_initial"),
        ("participants", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Contract",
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
                            ("pending", "Awaiting settlement"),
                            ("extracted", "Extracted from its batch"),
                            ("settled", "Settled"),
                        ],
                        default="pending",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("venue", models.CharField(max_length=8, verbose_name="venue")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("sale", "Secondary market"),
                            ("primary", "Primary market"),
                            ("repo", "Repo"),
                            ("repo_return", "Repo's second leg"),
                        ],
                        default="sale",
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("traded_at", models.DateTimeField(verbose_name="traded at")),
                (
                    "named_from",
                    models.DateTimeField(
                        help_text="When each side may know the other; never, if empty.", null=True
                    ),
                ),
                (
                    "quantity",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="quantity"),
                ),
                (
                    "price",
                    models.DecimalField(decimal_places=10, max_digits=20, verbose_name="price"),
                ),
                (
                    "yield_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, null=True, verbose_name="yield"
                    ),
                ),
                (
                    "accrued_pct",
                    models.DecimalField(
                        decimal_places=10,
                        default=Decimal("0"),
                        max_digits=20,
                        verbose_name="accrued interest",
                    ),
                ),
                (
                    "factor",
                    models.DecimalField(
                        decimal_places=10,
                        default=Decimal("1"),
                        max_digits=20,
                        verbose_name="conversion factor",
                    ),
                ),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, verbose_name="cash amount"
                    ),
                ),
                ("settlement_date", models.DateField(verbose_name="settlement date")),
                (
                    "cycle",
                    models.CharField(
                        choices=[
                            ("deferred", "Deferred multilateral"),
                            ("regional", "Regional"),
                            ("restricted", "Restricted offerings"),
                            ("late", "Late money market"),
                            ("bilateral", "Bilateral repos"),
                            ("extraordinary", "Extraordinary"),
                        ],
                        default="deferred",
                        max_length=20,
                        verbose_name="settlement cycle",
                    ),
                ),
                (
                    "undivided_side",
                    models.CharField(
                        blank=True,
                        help_text="“buyer” or “seller”, if that side must go to a single client account.",
                        max_length=6,
                    ),
                ),
                (
                    "trust_side",
                    models.CharField(
                        blank=True,
                        db_default="",
                        help_text="The side whose securities are the trust's. With “both”, only cash moves.",
                        max_length=6,
                    ),
                ),
                (
                    "buyer_commission",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0"),
                        max_digits=24,
                        verbose_name="exchange commission",
                    ),
                ),
                (
                    "buyer_ticket_fee",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0"),
                        max_digits=24,
                        verbose_name="ticket fee",
                    ),
                ),
                (
                    "buyer_vat",
                    models.DecimalField(
                        decimal_places=2, default=Decimal("0"), max_digits=24, verbose_name="VAT"
                    ),
                ),
                (
                    "seller_commission",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0"),
                        max_digits=24,
                        verbose_name="exchange commission",
                    ),
                ),
                (
                    "seller_ticket_fee",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0"),
                        max_digits=24,
                        verbose_name="ticket fee",
                    ),
                ),
                (
                    "seller_vat",
                    models.DecimalField(
                        decimal_places=2, default=Decimal("0"), max_digits=24, verbose_name="VAT"
                    ),
                ),
                (
                    "placement_commission",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0"),
                        max_digits=24,
                        verbose_name="placement commission",
                    ),
                ),
                (
                    "buyer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="buyer",
                    ),
                ),
                (
                    "buyer_account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.custodyaccount",
                        verbose_name="custody account",
                    ),
                ),
                (
                    "buyer_member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="clearing member",
                    ),
                ),
                (
                    "emission",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="emissions.emission",
                        verbose_name="security",
                    ),
                ),
                (
                    "seller",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="seller",
                    ),
                ),
                (
                    "seller_account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.custodyaccount",
                        verbose_name="custody account",
                    ),
                ),
                (
                    "seller_agent",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="representative broker",
                    ),
                ),
                (
                    "seller_member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="clearing member",
                    ),
                ),
            ],
            options={
                "verbose_name": "contract",
                "verbose_name_plural": "contracts",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Leg",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveSmallIntegerField(default=1)),
                (
                    "settlement_date",
                    models.DateField(db_index=True, verbose_name="settlement date"),
                ),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, verbose_name="cash amount"
                    ),
                ),
                (
                    "cycle",
                    models.CharField(
                        choices=[
                            ("deferred", "Deferred multilateral"),
                            ("regional", "Regional"),
                            ("restricted", "Restricted offerings"),
                            ("late", "Late money market"),
                            ("bilateral", "Bilateral repos"),
                            ("extraordinary", "Extraordinary"),
                        ],
                        default="deferred",
                        max_length=20,
                    ),
                ),
                (
                    "cut",
                    models.PositiveSmallIntegerField(
                        db_default=0, help_text="Which batch, where its cycle has several in a day."
                    ),
                ),
                ("settled_at", models.DateTimeField(null=True, verbose_name="settled at")),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="legs",
                        to="contracts.contract",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Share",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "side",
                    models.CharField(
                        choices=[("buyer", "Purchase"), ("seller", "Sale")], max_length=6
                    ),
                ),
                (
                    "quantity",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="quantity"),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.custodyaccount",
                        verbose_name="custody account",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="shares",
                        to="contracts.contract",
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="contract",
            index=models.Index(
                condition=models.Q(("state", "settled"), _negated=True),
                fields=["state"],
                name="unsettled_contracts",
            ),
        ),
        migrations.AddIndex(
            model_name="contract",
            index=models.Index(
                condition=models.Q(("seller_agent__isnull", False)),
                fields=["seller_agent"],
                name="placed_contracts",
            ),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gte", 0), ("quantity__gt", 0)),
                name="a_contract_moves_something",
            ),
        ),
        migrations.AddConstraint(
            model_name="leg",
            constraint=models.UniqueConstraint(
                fields=("contract", "number"), name="one_leg_a_number"
            ),
        ),
        migrations.AddConstraint(
            model_name="leg",
            constraint=models.CheckConstraint(
                condition=models.Q(("number__in", [1, 2])), name="one_or_two_legs"
            ),
        ),
        migrations.AddConstraint(
            model_name="share",
            constraint=models.UniqueConstraint(
                fields=("contract", "side", "account"), name="one_share_an_account"
            ),
        ),
        migrations.AddConstraint(
            model_name="share",
            constraint=models.CheckConstraint(
                condition=models.Q(("quantity__gt", 0)), name="a_share_is_something"
            ),
        ),
    ]
