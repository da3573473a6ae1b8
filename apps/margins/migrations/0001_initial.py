from decimal import Decimal

import django.db.models.deletion
import django_fsm
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contracts", "0001_initial"),
        ("emissions", "0001_initial"),
        ("participants", "0001_initial"),
        ("payments", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="MarginDay",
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
                            ("waiting", "To be valued"),
                            ("valued", "Valued"),
                            ("published", "Calls published"),
                            ("debited", "Only pools can still answer"),
                            ("closed", "Closed"),
                        ],
                        db_index=True,
                        default="waiting",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("day", models.DateField(unique=True, verbose_name="date")),
            ],
            options={
                "verbose_name": "margin run",
                "verbose_name_plural": "margin runs",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Cover",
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
                        choices=[("open", "In trust"), ("closed", "Released")],
                        db_index=True,
                        default="open",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("repo", "Repo"),
                            ("pool", "Pool"),
                            ("purchase", "Forward purchase"),
                            ("sale", "Forward sale"),
                        ],
                        max_length=8,
                        verbose_name="kind",
                    ),
                ),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                ("pool_class", models.CharField(blank=True, max_length=8, verbose_name="class")),
                (
                    "haircut_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=14, null=True, verbose_name="agreed haircut"
                    ),
                ),
                (
                    "margin_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=14, null=True, verbose_name="agreed margin"
                    ),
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
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="broker",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="custodian",
                    ),
                ),
            ],
            options={
                "verbose_name": "position in trust",
                "verbose_name_plural": "positions in trust",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Collateral",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("underlying", "Underlying"),
                            ("expected", "To be received"),
                            ("given", "Contribution"),
                            ("income", "Issuer's payment"),
                            ("repaid", "Principal repaid"),
                        ],
                        max_length=10,
                    ),
                ),
                ("asset", models.CharField(max_length=12)),
                ("quantity", models.DecimalField(decimal_places=2, max_digits=24)),
                (
                    "counts_from",
                    models.DateTimeField(
                        help_text="When a pool's orders can draw on it.", null=True
                    ),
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
                    "emission",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="emissions.emission",
                        verbose_name="security",
                    ),
                ),
                (
                    "cover",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="collateral",
                        to="margins.cover",
                        verbose_name="position in trust",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Claim",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("quantity", models.DecimalField(decimal_places=2, max_digits=24)),
                (
                    "origin",
                    models.CharField(
                        help_text="Of the lot of cash that it becomes.", max_length=10
                    ),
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
                    "payment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="payments.payment",
                        verbose_name="payment",
                    ),
                ),
                (
                    "cover",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="margins.cover",
                        verbose_name="position in trust",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Debt",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("principal", models.DecimalField(decimal_places=2, max_digits=24)),
                ("rate_pct", models.DecimalField(decimal_places=10, max_digits=14)),
                ("starts_on", models.DateField()),
                ("ends_on", models.DateField()),
                ("final", models.DecimalField(decimal_places=2, max_digits=24)),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "cover",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="debts",
                        to="margins.cover",
                        verbose_name="position in trust",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="MarginCall",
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
                            ("open", "To be met"),
                            ("met", "Met"),
                            ("debited", "To be debited"),
                            ("paid", "Paid in cash"),
                        ],
                        default="open",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("day", models.DateField(verbose_name="date")),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, verbose_name="amount called"
                    ),
                ),
                (
                    "outstanding",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, verbose_name="outstanding"
                    ),
                ),
                ("due_at", models.DateTimeField(verbose_name="securities are taken until")),
                (
                    "cover",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="calls",
                        to="margins.cover",
                        verbose_name="position in trust",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="custodian",
                    ),
                ),
            ],
            options={
                "verbose_name": "margin call",
                "verbose_name_plural": "margin calls",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Reading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(verbose_name="date")),
                (
                    "value",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, null=True, verbose_name="market value"
                    ),
                ),
                (
                    "lendable",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=24,
                        null=True,
                        verbose_name="value after haircut",
                    ),
                ),
                ("owed", models.DecimalField(decimal_places=2, max_digits=24, verbose_name="owed")),
                (
                    "call",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0"),
                        max_digits=24,
                        verbose_name="margin call",
                    ),
                ),
                (
                    "cover",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="readings",
                        to="margins.cover",
                        verbose_name="position in trust",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="cover",
            constraint=models.UniqueConstraint(
                condition=models.Q(("kind", "pool"), ("state", "open")),
                fields=("account", "pool_class"),
                name="one_pool_a_class",
            ),
        ),
        migrations.AddConstraint(
            model_name="collateral",
            constraint=models.CheckConstraint(
                condition=models.Q(("quantity__gt", 0)), name="a_lot_is_something"
            ),
        ),
        migrations.AddIndex(
            model_name="margincall",
            index=models.Index(
                condition=models.Q(("state__in", ["open", "debited"])),
                fields=["state"],
                name="unsettled_calls",
            ),
        ),
        migrations.AddConstraint(
            model_name="margincall",
            constraint=models.UniqueConstraint(fields=("cover", "day"), name="one_call_a_day"),
        ),
        migrations.AddConstraint(
            model_name="reading",
            constraint=models.UniqueConstraint(fields=("day", "cover"), name="one_reading_a_day"),
        ),
    ]
