import uuid
from decimal import Decimal

import django.contrib.postgres.fields
import django.db.models.deletion
import django_fsm
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import apps.core.models.base


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contracts", "0001_initial"),
        ("emissions", "0001_initial"),
        ("participants", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="HoursChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("venue", models.CharField(max_length=8, verbose_name="venue")),
                ("day", models.DateField(db_index=True, verbose_name="date")),
                ("opens", models.TimeField(verbose_name="opens")),
                ("closes", models.TimeField(verbose_name="closes")),
                ("reason", models.TextField(verbose_name="reason")),
                ("at", models.DateTimeField(verbose_name="when")),
            ],
            options={
                "verbose_name": "change of hours",
                "verbose_name_plural": "changes of hours",
            },
        ),
        migrations.CreateModel(
            name="IndicativePrice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(verbose_name="date")),
                (
                    "price",
                    models.DecimalField(decimal_places=10, max_digits=20, verbose_name="price"),
                ),
            ],
            options={
                "verbose_name": "indicative price",
                "verbose_name_plural": "indicative prices",
            },
        ),
        migrations.CreateModel(
            name="Limit",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.core.models.base.discreet_id, primary_key=True, serialize=False
                    ),
                ),
                ("blocks", models.BooleanField(verbose_name="blocks")),
                (
                    "max_amount",
                    models.DecimalField(
                        blank=True,
                        decimal_places=2,
                        max_digits=24,
                        null=True,
                        verbose_name="largest cash amount (USD)",
                    ),
                ),
                (
                    "max_price_pct",
                    models.DecimalField(
                        blank=True,
                        decimal_places=10,
                        max_digits=14,
                        null=True,
                        verbose_name="furthest from the reference price",
                    ),
                ),
                (
                    "max_yield_bp",
                    models.DecimalField(
                        blank=True,
                        decimal_places=2,
                        max_digits=24,
                        null=True,
                        verbose_name="furthest from the reference yield (basis points)",
                    ),
                ),
            ],
            options={
                "verbose_name": "order limit",
                "verbose_name_plural": "order limits",
            },
        ),
        migrations.CreateModel(
            name="Order",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.core.models.base.discreet_id, primary_key=True, serialize=False
                    ),
                ),
                (
                    "price",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, verbose_name="price or yield"
                    ),
                ),
                (
                    "quantity",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="quantity"),
                ),
                ("entered_at", models.DateTimeField(verbose_name="entered at")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "Received"),
                            ("open", "In the book"),
                            ("filled", "Filled"),
                            ("cancelled", "Cancelled"),
                            ("expired", "Expired"),
                            ("lapsed", "Ended with the session"),
                            ("relaunched", "Relaunched"),
                            ("refused", "Refused"),
                        ],
                        default="queued",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                (
                    "side",
                    models.CharField(
                        choices=[("buy", "Buy"), ("sell", "Sell")],
                        max_length=4,
                        verbose_name="side",
                    ),
                ),
                (
                    "lot",
                    models.CharField(
                        choices=[("partial", "Partial"), ("total", "Total")],
                        max_length=8,
                        verbose_name="lot",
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
                        max_length=3,
                        verbose_name="validity",
                    ),
                ),
                ("expires_at", models.DateTimeField(null=True, verbose_name="expires at")),
                (
                    "display",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, null=True, verbose_name="quantity shown"
                    ),
                ),
                (
                    "reference",
                    models.CharField(blank=True, max_length=40, verbose_name="your reference"),
                ),
                (
                    "clean_price",
                    models.DecimalField(decimal_places=10, max_digits=20, verbose_name="price"),
                ),
                (
                    "yield_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, null=True, verbose_name="yield"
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
                    "shown",
                    models.DecimalField(decimal_places=2, default=Decimal("0"), max_digits=24),
                ),
                (
                    "stored_price",
                    models.DecimalField(
                        decimal_places=10,
                        max_digits=20,
                        null=True,
                        verbose_name="stored blind change",
                    ),
                ),
            ],
            options={
                "verbose_name": "order",
                "verbose_name_plural": "orders",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Quotation",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.core.models.base.discreet_id, primary_key=True, serialize=False
                    ),
                ),
                (
                    "price",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, verbose_name="price or yield"
                    ),
                ),
                (
                    "quantity",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="quantity"),
                ),
                ("entered_at", models.DateTimeField(verbose_name="entered at")),
                ("settlement_date", models.DateField(verbose_name="settlement date")),
                ("valuation", models.JSONField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("notified", "Notified to the exchange"),
                            ("subscription", "Taking answers"),
                            ("allotment", "Being allotted"),
                            ("allotted", "Allotted"),
                            ("void", "Void"),
                            ("withdrawn", "Withdrawn"),
                            ("cancelled", "Cancelled"),
                        ],
                        db_index=True,
                        default="notified",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                (
                    "side",
                    models.CharField(
                        choices=[("buy", "Buy"), ("sell", "Sell")],
                        max_length=4,
                        verbose_name="side",
                    ),
                ),
                (
                    "shows_price",
                    models.BooleanField(default=False, verbose_name="show the price to the market"),
                ),
                ("ready_at", models.DateTimeField(verbose_name="can be launched from")),
                ("launched_at", models.DateTimeField(null=True, verbose_name="launched at")),
                ("answers_until", models.DateTimeField(null=True, verbose_name="answers until")),
                ("allot_until", models.DateTimeField(null=True, verbose_name="allotment until")),
                (
                    "allotted",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0"),
                        max_digits=24,
                        verbose_name="allotted",
                    ),
                ),
            ],
            options={
                "verbose_name": "block quotation",
                "verbose_name_plural": "block quotations",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Sale",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.core.models.base.discreet_id, primary_key=True, serialize=False
                    ),
                ),
                (
                    "price",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, verbose_name="price or yield"
                    ),
                ),
                (
                    "quantity",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="quantity"),
                ),
                ("entered_at", models.DateTimeField(verbose_name="entered at")),
                ("settlement_date", models.DateField(verbose_name="settlement date")),
                ("valuation", models.JSONField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("listed", "For sale"),
                            ("taken", "Taken"),
                            ("withdrawn", "Withdrawn"),
                            ("expired", "Expired"),
                        ],
                        db_index=True,
                        default="listed",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                (
                    "lot",
                    models.CharField(
                        choices=[("partial", "Partial"), ("total", "Total")],
                        max_length=8,
                        verbose_name="lot",
                    ),
                ),
                ("expires_at", models.DateTimeField(null=True, verbose_name="expires at")),
                (
                    "taken",
                    models.DecimalField(
                        decimal_places=2, default=Decimal("0"), max_digits=24, verbose_name="taken"
                    ),
                ),
            ],
            options={
                "verbose_name": "listed sale",
                "verbose_name_plural": "listed sales",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="SaleAuction",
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
                            ("maturing", "Maturing"),
                            ("queued", "In the queue"),
                            ("running", "Taking bids"),
                            ("closed", "Closed"),
                            ("cancelled", "Cancelled"),
                        ],
                        db_index=True,
                        default="maturing",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                (
                    "quantity",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="quantity"),
                ),
                ("matures_at", models.DateTimeField()),
                ("starts_at", models.DateTimeField(verbose_name="starts at")),
                ("ends_at", models.DateTimeField(verbose_name="ends at")),
                (
                    "best_price",
                    models.DecimalField(decimal_places=10, max_digits=20, verbose_name="best bid"),
                ),
                (
                    "price",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, null=True, verbose_name="closing price"
                    ),
                ),
            ],
            options={
                "verbose_name": "RTNE auction",
                "verbose_name_plural": "RTNE auctions",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="SaleBid",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.core.models.base.discreet_id, primary_key=True, serialize=False
                    ),
                ),
                (
                    "price",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, verbose_name="price or yield"
                    ),
                ),
                (
                    "quantity",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="quantity"),
                ),
                ("entered_at", models.DateTimeField(verbose_name="entered at")),
            ],
        ),
        migrations.CreateModel(
            name="Selection",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.core.models.base.discreet_id, primary_key=True, serialize=False
                    ),
                ),
                ("venue", models.CharField(max_length=8, verbose_name="venue")),
                ("at", models.DateTimeField(verbose_name="when")),
                (
                    "shunned",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), size=None
                    ),
                ),
                (
                    "codes",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=12),
                        size=None,
                        verbose_name="excluded firms",
                    ),
                ),
            ],
            options={
                "verbose_name": "counterparty selection",
                "verbose_name_plural": "counterparty selections",
            },
        ),
        migrations.CreateModel(
            name="Trade",
            fields=[
                (
                    "contract",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="contracts.contract",
                    ),
                ),
                ("board", models.CharField(max_length=12, verbose_name="board")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("direct", "Direct"),
                            ("call", "Market call"),
                            ("block", "Block quotation"),
                            ("auction", "RTNE auction"),
                        ],
                        max_length=8,
                        verbose_name="kind",
                    ),
                ),
                ("at", models.DateTimeField(db_index=True, verbose_name="when")),
                (
                    "price",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, verbose_name="price or yield"
                    ),
                ),
                ("qualifies", models.BooleanField(default=False)),
            ],
            options={
                "verbose_name": "trade",
                "verbose_name_plural": "trades",
            },
        ),
        migrations.CreateModel(
            name="TradingDay",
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
                            ("pending", "Not yet assessed"),
                            ("measured", "Measured"),
                            ("normal", "No change proposed"),
                            ("proposed", "Shortened hours proposed"),
                            ("shortened", "Hours shortened"),
                            ("dismissed", "Proposal not taken up"),
                        ],
                        db_index=True,
                        default="pending",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("day", models.DateField(unique=True, verbose_name="date")),
                (
                    "is_exempt",
                    models.BooleanField(default=False, verbose_name="left out of the indicators"),
                ),
                (
                    "volume",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, null=True, verbose_name="volume (USD)"
                    ),
                ),
                ("counted", models.DecimalField(decimal_places=2, max_digits=24, null=True)),
                (
                    "average",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=24,
                        null=True,
                        verbose_name="moving average (USD)",
                    ),
                ),
                ("offered", models.JSONField(default=dict)),
                (
                    "low_sessions",
                    models.PositiveSmallIntegerField(
                        null=True, verbose_name="recent sessions of low volume"
                    ),
                ),
                ("pressure", models.JSONField(default=dict)),
                ("is_triggered", models.BooleanField(default=False)),
            ],
            options={
                "verbose_name": "session's indicators",
                "verbose_name_plural": "volume and pressure",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Waiver",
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
                            ("filed", "Under review"),
                            ("approved", "Approved"),
                            ("announced", "Announced"),
                            ("rejected", "Rejected"),
                            ("lapsed", "Lapsed"),
                        ],
                        db_index=True,
                        default="filed",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("day", models.DateField(verbose_name="date")),
                ("reason", models.TextField(verbose_name="reason")),
            ],
            options={
                "verbose_name": "waiver of the band",
                "verbose_name_plural": "waivers of the band",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Watch",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.core.models.base.discreet_id, primary_key=True, serialize=False
                    ),
                ),
            ],
            options={
                "verbose_name": "watched security",
                "verbose_name_plural": "watch list",
            },
        ),
        migrations.CreateModel(
            name="Answer",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.core.models.base.discreet_id, primary_key=True, serialize=False
                    ),
                ),
                (
                    "price",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, verbose_name="price or yield"
                    ),
                ),
                (
                    "quantity",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="quantity"),
                ),
                ("entered_at", models.DateTimeField(verbose_name="entered at")),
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
                    "allotted",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0"),
                        max_digits=24,
                        verbose_name="allotted",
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
                        db_index=False,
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
            ],
            options={
                "verbose_name": "answer to a quotation",
                "verbose_name_plural": "answers to quotations",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Book",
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
                        choices=[("open", "Today's"), ("closed", "Closed")],
                        db_index=True,
                        default="open",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("board", models.CharField(max_length=12, verbose_name="board")),
                ("day", models.DateField(db_index=True, verbose_name="date")),
                ("settlement_date", models.DateField(verbose_name="settlement date")),
                ("token", models.UUIDField(default=uuid.uuid4)),
                ("setup", models.JSONField()),
                ("version", models.PositiveIntegerField(default=0, verbose_name="commands run")),
                ("wakes_at", models.DateTimeField(null=True)),
                ("call_blind_at", models.DateTimeField(null=True)),
                ("call_ends_at", models.DateTimeField(null=True, verbose_name="the call ends at")),
                (
                    "emission",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="emissions.emission",
                        verbose_name="security",
                    ),
                ),
            ],
            options={
                "verbose_name": "order book",
                "verbose_name_plural": "order books",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Command",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.core.models.base.discreet_id, primary_key=True, serialize=False
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("new", "Enter"),
                            ("amend", "Amend"),
                            ("cancel", "Cancel"),
                            ("purge", "Take out orders"),
                            ("halt", "Halt or resume"),
                            ("hours", "Change of hours"),
                            ("shun", "Counterparty selection"),
                            ("observe", "Block trade"),
                            ("indicate", "Indicative price"),
                            ("clock", "Clock"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("at", models.DateTimeField(verbose_name="when")),
                ("terms", models.JSONField(default=dict)),
                ("number", models.PositiveIntegerField(null=True)),
                (
                    "refused",
                    models.JSONField(
                        help_text="Its code, field, and sentence by language.", null=True
                    ),
                ),
                (
                    "book",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="commands",
                        to="trading.book",
                        verbose_name="order book",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="trader",
                    ),
                ),
            ],
            options={
                "verbose_name": "order request",
                "verbose_name_plural": "order requests",
            },
        ),
        migrations.CreateModel(
            name="Counteroffer",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.core.models.base.discreet_id, primary_key=True, serialize=False
                    ),
                ),
                (
                    "price",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, verbose_name="price or yield"
                    ),
                ),
                (
                    "quantity",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="quantity"),
                ),
                ("entered_at", models.DateTimeField(verbose_name="entered at")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("live", "Live"),
                            ("matched", "Sent to auction"),
                            ("withdrawn", "Withdrawn"),
                            ("lapsed", "Lapsed"),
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
            ],
            options={
                "verbose_name": "counter-offer",
                "verbose_name_plural": "counter-offers",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Draft",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.core.models.base.discreet_id, primary_key=True, serialize=False
                    ),
                ),
                ("board", models.CharField(max_length=12, verbose_name="board")),
                ("settlement_date", models.DateField(null=True, verbose_name="settlement date")),
                (
                    "side",
                    models.CharField(
                        choices=[("buy", "Buy"), ("sell", "Sell")],
                        max_length=4,
                        verbose_name="side",
                    ),
                ),
                (
                    "price",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, verbose_name="price or yield"
                    ),
                ),
                (
                    "quantity",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="quantity"),
                ),
                (
                    "lot",
                    models.CharField(
                        choices=[("partial", "Partial"), ("total", "Total")],
                        max_length=8,
                        verbose_name="lot",
                    ),
                ),
                (
                    "display",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, null=True, verbose_name="quantity shown"
                    ),
                ),
                (
                    "reference",
                    models.CharField(blank=True, max_length=40, verbose_name="your reference"),
                ),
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
                    "emission",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="emissions.emission",
                        verbose_name="security",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="trader",
                    ),
                ),
            ],
            options={
                "verbose_name": "draft order",
                "verbose_name_plural": "draft orders",
            },
        ),
        migrations.CreateModel(
            name="Halt",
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
                        choices=[("halted", "Halted"), ("lifted", "Lifted")],
                        db_index=True,
                        default="halted",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("day", models.DateField(verbose_name="date")),
                ("key", models.CharField(max_length=32)),
                ("started_at", models.DateTimeField(verbose_name="halted at")),
                ("until", models.DateTimeField(verbose_name="until")),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                (
                    "price",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, null=True, verbose_name="price"
                    ),
                ),
                (
                    "yield_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, null=True, verbose_name="yield"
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
            ],
            options={
                "verbose_name": "halt",
                "verbose_name_plural": "halts",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="hourschange",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="712447ff407d11407cce1bcca1727a058d9c5d83",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_0dc95",
                    table="trading_hourschange",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="indicativeprice",
            name="emission",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="emissions.emission",
                verbose_name="security",
            ),
        ),
        migrations.AddField(
            model_name="limit",
            name="firm",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.firm",
                verbose_name="firm",
            ),
        ),
        migrations.AddField(
            model_name="limit",
            name="user",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="trader",
            ),
        ),
        migrations.AddField(
            model_name="order",
            name="account",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.custodyaccount",
                verbose_name="custody account",
            ),
        ),
        migrations.AddField(
            model_name="order",
            name="book",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="orders",
                to="trading.book",
                verbose_name="order book",
            ),
        ),
        migrations.AddField(
            model_name="order",
            name="firm",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.firm",
                verbose_name="firm",
            ),
        ),
        migrations.AddField(
            model_name="order",
            name="successor",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="trading.order",
                verbose_name="order",
            ),
        ),
        migrations.AddField(
            model_name="order",
            name="user",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="trader",
            ),
        ),
        migrations.AddField(
            model_name="command",
            name="order",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="requests",
                to="trading.order",
                verbose_name="order",
            ),
        ),
        migrations.AddField(
            model_name="quotation",
            name="account",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.custodyaccount",
                verbose_name="custody account",
            ),
        ),
        migrations.AddField(
            model_name="quotation",
            name="emission",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="emissions.emission",
                verbose_name="security",
            ),
        ),
        migrations.AddField(
            model_name="quotation",
            name="firm",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.firm",
                verbose_name="firm",
            ),
        ),
        migrations.AddField(
            model_name="quotation",
            name="user",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="trader",
            ),
        ),
        migrations.AddField(
            model_name="answer",
            name="quotation",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="answers",
                to="trading.quotation",
                verbose_name="block quotation",
            ),
        ),
        migrations.AddField(
            model_name="sale",
            name="account",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.custodyaccount",
                verbose_name="custody account",
            ),
        ),
        migrations.AddField(
            model_name="sale",
            name="emission",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="emissions.emission",
                verbose_name="security",
            ),
        ),
        migrations.AddField(
            model_name="sale",
            name="firm",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.firm",
                verbose_name="firm",
            ),
        ),
        migrations.AddField(
            model_name="sale",
            name="user",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="trader",
            ),
        ),
        migrations.AddField(
            model_name="counteroffer",
            name="sale",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="counteroffers",
                to="trading.sale",
                verbose_name="listed sale",
            ),
        ),
        migrations.AddField(
            model_name="saleauction",
            name="contract",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="contracts.contract",
                verbose_name="contract",
            ),
        ),
        migrations.AddField(
            model_name="saleauction",
            name="sale",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="auctions",
                to="trading.sale",
                verbose_name="listed sale",
            ),
        ),
        migrations.AddField(
            model_name="salebid",
            name="account",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.custodyaccount",
                verbose_name="custody account",
            ),
        ),
        migrations.AddField(
            model_name="salebid",
            name="auction",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="bids",
                to="trading.saleauction",
                verbose_name="RTNE auction",
            ),
        ),
        migrations.AddField(
            model_name="salebid",
            name="firm",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.firm",
                verbose_name="firm",
            ),
        ),
        migrations.AddField(
            model_name="salebid",
            name="user",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="trader",
            ),
        ),
        migrations.AddField(
            model_name="selection",
            name="firm",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.firm",
                verbose_name="firm",
            ),
        ),
        migrations.AddField(
            model_name="selection",
            name="user",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="trader",
            ),
        ),
        migrations.AddField(
            model_name="trade",
            name="book",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="trades",
                to="trading.book",
                verbose_name="order book",
            ),
        ),
        migrations.AddField(
            model_name="trade",
            name="buy",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="trading.order",
                verbose_name="order",
            ),
        ),
        migrations.AddField(
            model_name="trade",
            name="emission",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="emissions.emission",
                verbose_name="security",
            ),
        ),
        migrations.AddField(
            model_name="trade",
            name="sell",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="trading.order",
                verbose_name="order",
            ),
        ),
        migrations.AddField(
            model_name="waiver",
            name="emission",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="emissions.emission",
                verbose_name="security",
            ),
        ),
        migrations.AddField(
            model_name="waiver",
            name="firm",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.firm",
                verbose_name="firm",
            ),
        ),
        migrations.AddField(
            model_name="watch",
            name="emission",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="emissions.emission",
                verbose_name="security",
            ),
        ),
        migrations.AddField(
            model_name="watch",
            name="user",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="trader",
            ),
        ),
        migrations.AddConstraint(
            model_name="book",
            constraint=models.UniqueConstraint(
                fields=("emission", "day", "board", "settlement_date"), name="one_book_a_term"
            ),
        ),
        migrations.AddConstraint(
            model_name="indicativeprice",
            constraint=models.CheckConstraint(
                condition=models.Q(("price__gt", 0)), name="a_price_is_positive"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="indicativeprice",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="c773bc67449cc613b5c5c5fe24237b5bd7d27763",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_eddef",
                    table="trading_indicativeprice",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="limit",
            constraint=models.UniqueConstraint(
                fields=("firm", "user", "blocks"), name="one_limit_a_trader", nulls_distinct=False
            ),
        ),
        migrations.AddConstraint(
            model_name="limit",
            constraint=models.CheckConstraint(
                condition=models.Q(("blocks", True), ("user__isnull", False), _connector="OR"),
                name="a_warning_is_personal",
            ),
        ),
        migrations.AddIndex(
            model_name="order",
            index=models.Index(fields=["book", "state"], name="trading_ord_book_id_a35d1c_idx"),
        ),
        migrations.AddConstraint(
            model_name="order",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("filled__gte", 0), ("filled__lte", models.F("quantity")), ("quantity__gt", 0)
                ),
                name="an_order_is_never_overfilled",
            ),
        ),
        migrations.AddIndex(
            model_name="command",
            index=models.Index(
                condition=models.Q(("number", None)),
                fields=["book", "at", "id"],
                name="commands_waiting",
            ),
        ),
        migrations.AddConstraint(
            model_name="command",
            constraint=models.UniqueConstraint(
                condition=models.Q(("number__isnull", False)),
                fields=("book", "number"),
                name="one_command_a_number",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="command",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="0b63b4f170ea51f0c3b519476667d3d36930b1f0",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_ce6f2",
                    table="trading_command",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="command",
            trigger=pgtrigger.compiler.Trigger(
                name="final_once_run",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."number" IS NOT NULL)',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="73adcd790e781f37dfd763f6e8ca853ca5a8f782",
                    operation="UPDATE",
                    pgid="pgtrigger_final_once_run_164bc",
                    table="trading_command",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="sale",
            constraint=models.CheckConstraint(
                condition=models.Q(("taken__lte", models.F("quantity"))),
                name="a_sale_is_never_oversold",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="salebid",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="ced3236ec7e1835a8d695c6c519d0fac92f3318b",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_4e49e",
                    table="trading_salebid",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="selection",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="3c298e2c68feaf631cb97fb947a92de63399af18",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_f7ec3",
                    table="trading_selection",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="trade",
            index=models.Index(fields=["emission", "at"], name="trading_tra_emissio_019f03_idx"),
        ),
        migrations.AddIndex(
            model_name="trade",
            index=models.Index(
                condition=models.Q(("qualifies", True)),
                fields=["emission", "at"],
                name="qualifying_trades",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="trade",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="9407846958ee3650c4cb01c8840c21eb1d3c6054",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_8f4ed",
                    table="trading_trade",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="watch",
            constraint=models.UniqueConstraint(fields=("user", "emission"), name="watched_once"),
        ),
    ]
