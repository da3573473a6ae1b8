import django.db.models.deletion
import django_fsm
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("billing", "0001_initial"),
        ("contracts", "0001_initial"),
        ("participants", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Side",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                (
                    "side",
                    models.CharField(
                        choices=[("buyer", "Purchase"), ("seller", "Sale")],
                        max_length=6,
                        verbose_name="side",
                    ),
                ),
            ],
            options={
                "verbose_name": "contract to allocate",
                "verbose_name_plural": "contracts to allocate",
                "managed": False,
            },
        ),
        migrations.CreateModel(
            name="Reconciliation",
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
                            ("open", "With breaks"),
                            ("agreed", "No breaks"),
                            ("explained", "Breaks explained"),
                        ],
                        db_index=True,
                        default="open",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("depository", models.CharField(max_length=20, verbose_name="depository")),
                ("day", models.DateField(verbose_name="date")),
                ("as_of", models.DateTimeField(verbose_name="ledger as of")),
                ("compared", models.PositiveIntegerField(verbose_name="balances compared")),
                (
                    "breaks",
                    models.JSONField(
                        help_text="Member, account, asset, the statement's and the ledger's."
                    ),
                ),
            ],
            options={
                "verbose_name": "reconciliation",
                "verbose_name_plural": "reconciliations",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Batch",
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
                            ("open", "Gathering contracts"),
                            ("early_blocked", "Earlier days' securities blocked"),
                            ("securities_blocked", "Securities blocked"),
                            ("cash_blocked", "Cash blocked"),
                            ("ready", "Ready to settle"),
                            ("settled", "Settled"),
                        ],
                        db_index=True,
                        default="open",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("day", models.DateField(verbose_name="settlement date")),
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
                ("cut", models.PositiveSmallIntegerField(default=0)),
                (
                    "fixed_at",
                    models.DateTimeField(
                        help_text="The time of every stage, for a batch outside the timetable.",
                        null=True,
                    ),
                ),
                (
                    "silences",
                    models.PositiveSmallIntegerField(default=0, help_text="How many have passed."),
                ),
                (
                    "delays",
                    models.JSONField(
                        default=list, help_text="Each extension's silence and minutes."
                    ),
                ),
                ("retried_at", models.DateTimeField(null=True)),
            ],
            options={
                "verbose_name": "settlement batch",
                "verbose_name_plural": "settlement batches",
                "constraints": [
                    models.UniqueConstraint(fields=("day", "cycle", "cut"), name="one_batch_a_cut")
                ],
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Extension",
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
                            ("filed", "Requested"),
                            ("approved", "Granted"),
                            ("declined", "Not granted"),
                        ],
                        db_index=True,
                        default="filed",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                (
                    "silence",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (0, "Brokers' positive silence for earlier days' contracts"),
                            (1, "Custodians' positive silence for earlier days' contracts"),
                            (2, "Brokers' positive silence"),
                            (3, "Custodians' positive silence"),
                        ],
                        verbose_name="positive silence",
                    ),
                ),
                ("reason", models.TextField(verbose_name="reason")),
                ("answer_by", models.DateTimeField(verbose_name="to be answered by")),
                (
                    "minutes",
                    models.PositiveSmallIntegerField(null=True, verbose_name="minutes granted"),
                ),
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="clearing.batch",
                        verbose_name="settlement batch",
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="requested by",
                    ),
                ),
            ],
            options={
                "verbose_name": "extension",
                "verbose_name_plural": "extensions",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Proposal",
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
                            ("filed", "Proposed"),
                            ("adopted", "Adopted"),
                            ("applied", "Applied"),
                            ("dropped", "Not applied"),
                        ],
                        db_index=True,
                        default="filed",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("at", models.DateTimeField(verbose_name="worked out at")),
                (
                    "total",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, verbose_name="value of the batch"
                    ),
                ),
                (
                    "rulebook_value",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=24,
                        verbose_name="settled by the rulebook's order",
                    ),
                ),
                (
                    "best_value",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=24,
                        verbose_name="settled by the best extraction",
                    ),
                ),
                ("is_proven", models.BooleanField(verbose_name="proven the best")),
                (
                    "lines",
                    models.JSONField(help_text="Each leg or item that either method takes out."),
                ),
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="clearing.batch",
                        verbose_name="settlement batch",
                    ),
                ),
            ],
            options={
                "verbose_name": "extraction proposal",
                "verbose_name_plural": "extraction proposals",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Shortfall",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("asset", models.CharField(max_length=12, verbose_name="asset")),
                (
                    "state",
                    models.CharField(
                        choices=[("open", "Unsettled"), ("settled", "Settled late")],
                        db_index=True,
                        default="open",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("short", "The member was short"),
                            ("knock_on", "Another contract's extraction left the member short"),
                            ("requested", "The member reported that its client had not paid"),
                        ],
                        default="short",
                        max_length=10,
                        verbose_name="cause",
                    ),
                ),
                (
                    "needed",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, verbose_name="needed to settle"
                    ),
                ),
                ("due", models.DateField(verbose_name="to be settled by")),
                (
                    "account",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.custodyaccount",
                        verbose_name="custody account",
                    ),
                ),
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="clearing.batch",
                        verbose_name="settlement batch",
                    ),
                ),
                (
                    "leg",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="shortfall",
                        to="contracts.leg",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="member",
                    ),
                ),
            ],
            options={
                "verbose_name": "shortfall",
                "verbose_name_plural": "shortfalls",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Agreement",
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
                            ("filed", "Proposed"),
                            ("active", "In force"),
                            ("ending", "In force, under notice"),
                            ("ended", "Ended"),
                            ("declined", "Declined"),
                        ],
                        db_index=True,
                        default="filed",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("noticed_on", models.DateField(null=True, verbose_name="notice given on")),
                (
                    "last_day",
                    models.DateField(null=True, verbose_name="covers contracts traded until"),
                ),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.custodyaccount",
                        verbose_name="custody account",
                    ),
                ),
                (
                    "broker",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="broker",
                    ),
                ),
                (
                    "custodian",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="custodian",
                    ),
                ),
            ],
            options={
                "verbose_name": "standing give-up agreement",
                "verbose_name_plural": "standing give-up agreements",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state__in", ["filed", "active", "ending"])),
                        fields=("broker",),
                        name="one_agreement_a_broker",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("broker", models.F("custodian")), _negated=True),
                        name="an_agreement_has_two_parties",
                    ),
                ],
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Allocation",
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
                            ("allocated", "Allocated, not confirmed"),
                            ("given_up", "Given up, awaiting an answer"),
                            ("confirmed", "Confirmed by the broker"),
                            ("final", "Confirmed by the custodian"),
                            ("rejected", "Give-up not accepted"),
                            ("replaced", "Replaced"),
                        ],
                        db_index=True,
                        default="allocated",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                (
                    "side",
                    models.CharField(
                        choices=[("buyer", "Purchase"), ("seller", "Sale")],
                        max_length=6,
                        verbose_name="side",
                    ),
                ),
                ("is_give_up", models.BooleanField(default=False, verbose_name="give-up")),
                (
                    "is_early",
                    models.BooleanField(help_text="Whether the silences of the eve are its own."),
                ),
                (
                    "parts",
                    models.JSONField(help_text="Each account's identifier, code and quantity."),
                ),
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
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="traded by",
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
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="clearing.batch",
                        verbose_name="settlement batch",
                    ),
                ),
            ],
            options={
                "verbose_name": "allocation",
                "verbose_name_plural": "allocations and give-ups",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state__in", ["rejected", "replaced"]), _negated=True),
                        fields=("contract", "side"),
                        name="one_live_allocation_a_side",
                    )
                ],
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Forewarning",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("asset", models.CharField(max_length=12)),
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="clearing.batch",
                        verbose_name="settlement batch",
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
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("batch", "member", "asset"), name="one_forewarning"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Incident",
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
                            ("open", "Short"),
                            ("cured", "Cured before extraction"),
                            ("extracted", "Still short at extraction"),
                        ],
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
                        choices=[("securities", "Of securities"), ("cash", "Of cash")],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("cure_by", models.DateTimeField(verbose_name="to be funded by")),
                ("in_month", models.PositiveSmallIntegerField(verbose_name="count in the month")),
                ("in_year", models.PositiveSmallIntegerField(verbose_name="count in the year")),
                (
                    "warning",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("call", "Call to attention"),
                            ("letter", "Formal note"),
                            ("regulator", "Second formal note, copied to the regulator"),
                        ],
                        max_length=10,
                        verbose_name="warning",
                    ),
                ),
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="clearing.batch",
                        verbose_name="settlement batch",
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
            ],
            options={
                "verbose_name": "incident",
                "verbose_name_plural": "incidents",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state", "open")),
                        fields=("batch", "member", "kind"),
                        name="one_open_incident_a_kind",
                    )
                ],
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Position",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("asset", models.CharField(max_length=12, verbose_name="asset")),
                ("net", models.DecimalField(decimal_places=2, max_digits=24, verbose_name="net")),
                (
                    "blocked",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="blocked"),
                ),
                (
                    "short",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="short"),
                ),
                (
                    "account",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.custodyaccount",
                        verbose_name="custody account",
                    ),
                ),
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="clearing.batch",
                        verbose_name="settlement batch",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="member",
                    ),
                ),
            ],
            options={
                "verbose_name": "net position",
                "verbose_name_plural": "net positions",
                "indexes": [
                    models.Index(
                        condition=models.Q(("short__gt", 0)),
                        fields=["member"],
                        name="short_positions",
                    )
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("batch", "member", "account", "asset"),
                        name="one_position_a_slot",
                        nulls_distinct=False,
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("blocked__gte", 0), ("short__gte", 0)),
                        name="blocked_is_not_negative",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Sheet",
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
                        choices=[("pending", "Provisional"), ("settled", "Settled")],
                        db_index=True,
                        default="pending",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="clearing.batch",
                        verbose_name="settlement batch",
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
            ],
            options={
                "verbose_name": "settlement sheet",
                "verbose_name_plural": "settlement sheets",
                "constraints": [
                    models.UniqueConstraint(fields=("batch", "member"), name="one_sheet_a_member")
                ],
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="SheetItem",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("subject_type", models.CharField(max_length=60, verbose_name="kind")),
                ("subject_id", models.CharField(max_length=40, verbose_name="identifier")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("pending", "Awaiting settlement"),
                            ("settled", "Settled"),
                            ("carried", "Carried to the next sheet"),
                        ],
                        db_index=True,
                        default="pending",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("kind", models.CharField(max_length=40)),
                ("occasion", models.CharField(blank=True, max_length=80)),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                (
                    "amount",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="amount"),
                ),
                (
                    "wording",
                    models.JSONField(
                        help_text="What it is for, by language. Both parties read it."
                    ),
                ),
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="items",
                        to="clearing.batch",
                        verbose_name="settlement batch",
                    ),
                ),
                (
                    "charge",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sheet_items",
                        to="billing.charge",
                    ),
                ),
                (
                    "payee",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="payee",
                    ),
                ),
                (
                    "payer",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="payer",
                    ),
                ),
            ],
            options={
                "verbose_name": "debit or credit",
                "verbose_name_plural": "other debits and credits",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state", "carried"), _negated=True),
                        fields=("subject_type", "subject_id", "kind", "occasion", "payer", "payee"),
                        name="an_item_is_posted_once",
                        nulls_distinct=False,
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("amount__gt", 0),
                            models.Q(("payee", None), ("payer", None), _negated=True),
                            models.Q(("payer", models.F("payee")), _negated=True),
                        ),
                        name="an_item_moves_something",
                    ),
                ],
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
    ]
