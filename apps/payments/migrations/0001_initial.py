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
            name="Payment",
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
                            ("fixing", "Awaiting its reference rate"),
                            ("announced", "Announced"),
                            ("recorded", "Holders recorded"),
                            ("due", "Due and unpaid"),
                            ("paid", "Paid"),
                            ("rejected", "Rejected"),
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
                            ("coupon", "Coupon"),
                            ("amortisation", "Amortisation"),
                            ("redemption", "Redemption"),
                            ("dividend", "Dividend"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("record_date", models.DateField(verbose_name="holders at the close of")),
                ("due_on", models.DateField(verbose_name="due on")),
                ("accrues_from", models.DateField(null=True, verbose_name="accrues from")),
                (
                    "reference_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=14, null=True, verbose_name="reference rate"
                    ),
                ),
                (
                    "rate_pct",
                    models.DecimalField(
                        decimal_places=10,
                        max_digits=14,
                        null=True,
                        verbose_name="gross coupon rate",
                    ),
                ),
                (
                    "per_unit",
                    models.DecimalField(
                        decimal_places=10,
                        max_digits=20,
                        null=True,
                        verbose_name="gross amount for each unit",
                    ),
                ),
                (
                    "retired_pct",
                    models.DecimalField(
                        decimal_places=10,
                        max_digits=14,
                        null=True,
                        verbose_name="share of face value repaid",
                    ),
                ),
                (
                    "withholding_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=14, null=True, verbose_name="withholding tax"
                    ),
                ),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                (
                    "factor",
                    models.DecimalField(
                        decimal_places=10,
                        max_digits=20,
                        null=True,
                        verbose_name="conversion factor",
                    ),
                ),
                (
                    "total",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, null=True, verbose_name="total to pay"
                    ),
                ),
                (
                    "is_funded",
                    models.BooleanField(
                        default=False, help_text="Whether it was, when it fell due."
                    ),
                ),
                ("paid_at", models.DateTimeField(null=True, verbose_name="paid at")),
                (
                    "emission",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="emissions.emission",
                        verbose_name="security",
                    ),
                ),
            ],
            options={
                "verbose_name": "payment to holders",
                "verbose_name_plural": "payments to holders",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Entitlement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "quantity",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="quantity"),
                ),
                (
                    "retired",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, verbose_name="face value repaid"
                    ),
                ),
                (
                    "income",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, null=True, verbose_name="gross income"
                    ),
                ),
                (
                    "withheld",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, null=True, verbose_name="tax withheld"
                    ),
                ),
                (
                    "principal",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, null=True, verbose_name="principal"
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.custodyaccount",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="member",
                    ),
                ),
                (
                    "payment",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entitlements",
                        to="payments.payment",
                    ),
                ),
            ],
            options={
                "verbose_name": "entitlement",
                "verbose_name_plural": "entitlements",
            },
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "rejected"), _negated=True),
                fields=("emission", "kind", "due_on"),
                name="one_payment_of_a_kind_a_day",
            ),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.CheckConstraint(
                condition=models.Q(("record_date__lt", models.F("due_on"))),
                name="holders_are_recorded_first",
            ),
        ),
        migrations.AddConstraint(
            model_name="entitlement",
            constraint=models.UniqueConstraint(
                fields=("payment", "account"), name="one_entitlement_an_account"
            ),
        ),
    ]
