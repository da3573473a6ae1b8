from decimal import Decimal

import django.db.models.deletion
import django_fsm
from django.conf import settings
from django.db import migrations, models

import apps.core.models.base


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contracts", "0001_initial"),
        ("emissions", "0001_initial"),
        ("margins", "0001_initial"),
        ("participants", "0001_initial"),
        ("valuation", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Repo",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("agreed", "Awaiting its first leg"),
                            ("open", "Running"),
                            ("closed", "Repaid"),
                        ],
                        db_index=True,
                        default="agreed",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("board", models.CharField(max_length=12, verbose_name="board")),
                ("generic_class", models.CharField(blank=True, max_length=8, verbose_name="class")),
                ("day", models.DateField(db_index=True, verbose_name="date")),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                (
                    "rate_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=14, verbose_name="annual rate"
                    ),
                ),
                ("starts_on", models.DateField(verbose_name="first leg's date")),
                ("ends_on", models.DateField(verbose_name="second leg's date")),
                ("agreed_end", models.DateField(verbose_name="second leg's agreed date")),
                (
                    "first_leg",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="first leg"),
                ),
                (
                    "second_leg",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="second leg"),
                ),
                (
                    "tax",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, verbose_name="tax withheld"
                    ),
                ),
                (
                    "haircut_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=14, null=True, verbose_name="haircut"
                    ),
                ),
                ("is_bilateral", models.BooleanField(default=False)),
                (
                    "margin_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=14, null=True, verbose_name="agreed margin"
                    ),
                ),
                (
                    "exposure",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=24,
                        null=True,
                        verbose_name="counts against the lender's limit (USD)",
                    ),
                ),
                (
                    "back",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.leg",
                    ),
                ),
                (
                    "borrower",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="borrower",
                    ),
                ),
                (
                    "borrower_member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="borrower's custodian",
                    ),
                ),
                (
                    "contract",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "cover",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="repos",
                        to="margins.cover",
                        verbose_name="position in trust",
                    ),
                ),
                (
                    "declared_custodian",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="custodian declared",
                    ),
                ),
                (
                    "lender",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="lender",
                    ),
                ),
                (
                    "lender_member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="lender's custodian",
                    ),
                ),
                (
                    "mark",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="valuation.mark",
                        verbose_name="collateral price",
                    ),
                ),
                (
                    "sells",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sales",
                        to="repos.repo",
                        verbose_name="position sold",
                    ),
                ),
            ],
            options={
                "verbose_name": "repo",
                "verbose_name_plural": "repos",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Rebate",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.core.models.base.discreet_id, primary_key=True, serialize=False
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("proposed", "Proposed"),
                            ("agreed", "Agreed"),
                            ("declined", "Declined"),
                        ],
                        db_index=True,
                        default="proposed",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="amount"),
                ),
                (
                    "repo",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="rebates",
                        to="repos.repo",
                        verbose_name="repo",
                    ),
                ),
            ],
            options={
                "verbose_name": "rebate",
                "verbose_name_plural": "rebates",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="RepoLimit",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.core.models.base.discreet_id, primary_key=True, serialize=False
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, verbose_name="limit (USD)"
                    ),
                ),
                (
                    "counterparty",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="counterparty",
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="firm",
                    ),
                ),
            ],
            options={
                "verbose_name": "counterparty limit",
                "verbose_name_plural": "counterparty limits",
            },
        ),
        migrations.CreateModel(
            name="RepoOffer",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.core.models.base.discreet_id, primary_key=True, serialize=False
                    ),
                ),
                ("entered_at", models.DateTimeField(verbose_name="entered at")),
                (
                    "rate_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=14, verbose_name="annual rate"
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, verbose_name="cash amount"
                    ),
                ),
                (
                    "filled",
                    models.DecimalField(
                        decimal_places=2, default=Decimal("0"), max_digits=24, verbose_name="filled"
                    ),
                ),
                (
                    "lot",
                    models.CharField(
                        choices=[("partial", "Partial"), ("total", "Total")],
                        default="total",
                        max_length=8,
                        verbose_name="lot",
                    ),
                ),
                ("board", models.CharField(max_length=12, verbose_name="board")),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                ("starts_on", models.DateField(verbose_name="first leg's date")),
                ("ends_on", models.DateField(verbose_name="second leg's date")),
                ("generic_class", models.CharField(blank=True, max_length=8, verbose_name="class")),
                (
                    "quantity",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, null=True, verbose_name="quantity"
                    ),
                ),
                (
                    "haircut_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=14, null=True, verbose_name="haircut"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "In the book"),
                            ("filled", "Filled"),
                            ("cancelled", "Cancelled"),
                            ("expired", "Expired"),
                        ],
                        db_index=True,
                        default="open",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                (
                    "side",
                    models.CharField(
                        choices=[("borrow", "Borrows (sale)"), ("lend", "Lends (purchase)")],
                        max_length=6,
                        verbose_name="side",
                    ),
                ),
                (
                    "validity",
                    models.CharField(
                        choices=[
                            ("GTC", "GTC: until cancelled"),
                            ("GTD", "GTD: until a time"),
                            ("IOC", "IOC: now or never"),
                        ],
                        default="GTC",
                        max_length=3,
                        verbose_name="validity",
                    ),
                ),
                ("expires_at", models.DateTimeField(null=True, verbose_name="expires at")),
                ("matures_at", models.DateTimeField(null=True, verbose_name="can be taken from")),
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
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="emissions.emission",
                        verbose_name="security",
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="firm",
                    ),
                ),
                (
                    "mark",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="valuation.mark",
                        verbose_name="collateral price",
                    ),
                ),
                (
                    "pool",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="margins.cover",
                        verbose_name="pool",
                    ),
                ),
                (
                    "sells",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="offers",
                        to="repos.repo",
                        verbose_name="position sold",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="trader",
                    ),
                ),
            ],
            options={
                "verbose_name": "repo offer",
                "verbose_name_plural": "repo offers",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="RepoQuotation",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.core.models.base.discreet_id, primary_key=True, serialize=False
                    ),
                ),
                ("entered_at", models.DateTimeField(verbose_name="entered at")),
                (
                    "rate_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=14, verbose_name="annual rate"
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, verbose_name="cash amount"
                    ),
                ),
                (
                    "filled",
                    models.DecimalField(
                        decimal_places=2, default=Decimal("0"), max_digits=24, verbose_name="filled"
                    ),
                ),
                (
                    "lot",
                    models.CharField(
                        choices=[("partial", "Partial"), ("total", "Total")],
                        default="total",
                        max_length=8,
                        verbose_name="lot",
                    ),
                ),
                ("board", models.CharField(max_length=12, verbose_name="board")),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                ("starts_on", models.DateField(verbose_name="first leg's date")),
                ("ends_on", models.DateField(verbose_name="second leg's date")),
                ("generic_class", models.CharField(blank=True, max_length=8, verbose_name="class")),
                (
                    "quantity",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, null=True, verbose_name="quantity"
                    ),
                ),
                (
                    "haircut_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=14, null=True, verbose_name="haircut"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("subscription", "Taking answers"),
                            ("allotment", "Being allotted"),
                            ("allotted", "Allotted"),
                            ("void", "Void"),
                        ],
                        db_index=True,
                        default="subscription",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("answers_until", models.DateTimeField(verbose_name="answers until")),
                ("allot_until", models.DateTimeField(verbose_name="allotment until")),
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
                    "custodian",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="borrower's custodian",
                    ),
                ),
                (
                    "emission",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="emissions.emission",
                        verbose_name="security",
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="firm",
                    ),
                ),
                (
                    "mark",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="valuation.mark",
                        verbose_name="collateral price",
                    ),
                ),
                (
                    "pool",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="margins.cover",
                        verbose_name="pool",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="trader",
                    ),
                ),
            ],
            options={
                "verbose_name": "repo quotation",
                "verbose_name_plural": "repo quotations",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="RepoAnswer",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.core.models.base.discreet_id, primary_key=True, serialize=False
                    ),
                ),
                ("entered_at", models.DateTimeField(verbose_name="entered at")),
                (
                    "rate_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=14, verbose_name="annual rate"
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, verbose_name="cash amount"
                    ),
                ),
                (
                    "filled",
                    models.DecimalField(
                        decimal_places=2, default=Decimal("0"), max_digits=24, verbose_name="filled"
                    ),
                ),
                (
                    "lot",
                    models.CharField(
                        choices=[("partial", "Partial"), ("total", "Total")],
                        default="total",
                        max_length=8,
                        verbose_name="lot",
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("live", "Live"),
                            ("withdrawn", "Withdrawn"),
                            ("allotted", "Successful"),
                            ("unallotted", "Unsuccessful"),
                        ],
                        db_index=True,
                        default="live",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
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
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="firm",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="trader",
                    ),
                ),
                (
                    "quotation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="answers",
                        to="repos.repoquotation",
                        verbose_name="repo quotation",
                    ),
                ),
            ],
            options={
                "verbose_name": "answer to a repo quotation",
                "verbose_name_plural": "answers to repo quotations",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Transfer",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.core.models.base.discreet_id, primary_key=True, serialize=False
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("requested", "Awaiting the receiving custodian"),
                            ("accepted", "Awaiting the other side's consent"),
                            ("ready", "Awaiting the exchange"),
                            ("done", "Transferred"),
                            ("rejected", "Rejected"),
                        ],
                        db_index=True,
                        default="requested",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                (
                    "side",
                    models.CharField(
                        choices=[("borrow", "Borrows (sale)"), ("lend", "Lends (purchase)")],
                        max_length=6,
                        verbose_name="side",
                    ),
                ),
                ("due", models.DateField(null=True, verbose_name="to be resolved by")),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.custodyaccount",
                        verbose_name="custody account",
                    ),
                ),
                (
                    "other",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="other side's custodian",
                    ),
                ),
                (
                    "receiver",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="receiving custodian",
                    ),
                ),
                (
                    "repo",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="transfers",
                        to="repos.repo",
                        verbose_name="repo",
                    ),
                ),
                (
                    "sender",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="sending custodian",
                    ),
                ),
            ],
            options={
                "verbose_name": "transfer of a repo",
                "verbose_name_plural": "transfers of repos",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.AddConstraint(
            model_name="repo",
            constraint=models.UniqueConstraint(fields=("sells",), name="a_position_is_sold_once"),
        ),
        migrations.AddConstraint(
            model_name="repolimit",
            constraint=models.UniqueConstraint(
                fields=("firm", "counterparty"), name="one_limit_a_counterparty"
            ),
        ),
        migrations.AddConstraint(
            model_name="repooffer",
            constraint=models.CheckConstraint(
                condition=models.Q(("filled__lte", models.F("amount"))),
                name="a_repo_offer_is_never_overfilled",
            ),
        ),
        migrations.AddConstraint(
            model_name="transfer",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ["requested", "accepted", "ready"])),
                fields=("repo",),
                name="one_transfer_at_a_time",
            ),
        ),
    ]
