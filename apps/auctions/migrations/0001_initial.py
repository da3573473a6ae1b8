import datetime

import django.db.models.deletion
import django_fsm
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import apps.core.models.base


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contracts", "0001_initial"),
        ("emissions", "0001_initial"),
        ("participants", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Auction",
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
                            ("filed", "Awaiting approval"),
                            ("announced", "Announced"),
                            ("subscription", "Taking bids"),
                            ("disclosure", "Disclosure"),
                            ("allotment", "Being allotted"),
                            ("allotted", "Allotment made"),
                            ("closed", "Closed"),
                            ("void", "Declared void"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Withdrawn"),
                            ("lapsed", "Not approved in time"),
                            ("cancelled", "Cancelled"),
                        ],
                        db_index=True,
                        default="filed",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("venue", models.CharField(max_length=8, verbose_name="venue")),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        help_text="Face value, or number of shares or units.",
                        max_digits=24,
                        verbose_name="amount offered",
                    ),
                ),
                (
                    "quote",
                    models.CharField(
                        choices=[
                            ("yield", "Yield"),
                            ("price", "Percentage price"),
                            ("money", "Money price"),
                        ],
                        max_length=8,
                        verbose_name="bids are by",
                    ),
                ),
                (
                    "is_renewal",
                    models.BooleanField(
                        default=False,
                        help_text="A renewal needs less notice.",
                        verbose_name="renews commercial paper",
                    ),
                ),
                ("day", models.DateField(verbose_name="auction date")),
                (
                    "opens",
                    models.TimeField(
                        default=datetime.time(9, 0), verbose_name="subscription opens"
                    ),
                ),
                (
                    "bids_until",
                    models.TimeField(
                        default=datetime.time(11, 0), verbose_name="subscription ends"
                    ),
                ),
                (
                    "disclosure_until",
                    models.TimeField(
                        blank=True,
                        help_text="Optional. Until then, participants see every bid's price, anonymously.",
                        null=True,
                        verbose_name="disclosure ends",
                    ),
                ),
                (
                    "allotment_day",
                    models.DateField(
                        blank=True,
                        help_text="Leave empty to allot on the auction date.",
                        verbose_name="allotment date",
                    ),
                ),
                (
                    "allot_until",
                    models.TimeField(
                        default=datetime.time(12, 0),
                        help_text="If nothing is allotted by then, it is void.",
                        verbose_name="allotment ends",
                    ),
                ),
                (
                    "closes",
                    models.TimeField(default=datetime.time(12, 10), verbose_name="auction closes"),
                ),
                (
                    "settlement_days",
                    models.PositiveSmallIntegerField(
                        default=1,
                        help_text="Business days after allotment; 0 is the same day.",
                        verbose_name="settlement term",
                    ),
                ),
                ("settlement_date", models.DateField(verbose_name="settlement date")),
                (
                    "currency",
                    models.CharField(blank=True, max_length=3, verbose_name="settlement currency"),
                ),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("american", "American: each pays its bid"),
                            ("dutch", "Dutch: all pay the cut-off"),
                            ("english", "English: each pays its bid"),
                        ],
                        default="american",
                        max_length=10,
                        verbose_name="method",
                    ),
                ),
                (
                    "prorates",
                    models.BooleanField(
                        default=True,
                        help_text="Otherwise the earliest bid goes first. A Dutch auction always prorates.",
                        verbose_name="prorates at the cut-off",
                    ),
                ),
                (
                    "bid_lots",
                    models.CharField(
                        choices=[
                            ("any", "Partial or total"),
                            ("partial", "Only partial"),
                            ("total", "Only total"),
                        ],
                        default="any",
                        max_length=8,
                        verbose_name="bids accepted",
                    ),
                ),
                (
                    "may_amend",
                    models.BooleanField(default=True, verbose_name="bids can be amended"),
                ),
                (
                    "may_withdraw",
                    models.BooleanField(default=True, verbose_name="bids can be withdrawn"),
                ),
                (
                    "limit",
                    models.DecimalField(
                        blank=True,
                        decimal_places=10,
                        help_text="Optional, and public.",
                        max_digits=20,
                        null=True,
                        verbose_name="minimum price or maximum yield",
                    ),
                ),
                (
                    "is_single_price",
                    models.BooleanField(
                        default=False, verbose_name="that is the only price or yield"
                    ),
                ),
                (
                    "caps_each_bidder",
                    models.BooleanField(
                        default=False, verbose_name="no firm may bid for more than is offered"
                    ),
                ),
                (
                    "caps_allotment",
                    models.BooleanField(
                        default=True,
                        help_text="Untick to allow oversubscription.",
                        verbose_name="no more than is offered may be allotted",
                    ),
                ),
                (
                    "is_open",
                    models.BooleanField(
                        default=True,
                        help_text="Otherwise only member firms bid.",
                        verbose_name="open to institutional investors",
                    ),
                ),
                (
                    "owner_may_bid",
                    models.BooleanField(
                        default=False, verbose_name="the issuer and its representative may bid"
                    ),
                ),
                (
                    "exchange_may_allot",
                    models.BooleanField(
                        default=False, verbose_name="the exchange may allot for the issuer"
                    ),
                ),
                (
                    "commission",
                    models.CharField(
                        choices=[
                            ("none", "No commission"),
                            ("flat", "Flat"),
                            ("annualised", "Annualised"),
                        ],
                        default="none",
                        help_text="What the issuer pays each buyer's firm, on the cash amount.",
                        max_length=12,
                        verbose_name="placement commission",
                    ),
                ),
                (
                    "commission_pct",
                    models.DecimalField(
                        blank=True,
                        decimal_places=10,
                        max_digits=14,
                        null=True,
                        verbose_name="commission rate",
                    ),
                ),
                ("announce_by", models.DateTimeField(verbose_name="to be approved by")),
                ("announced_at", models.DateTimeField(null=True, verbose_name="announced at")),
                ("decided_amount", models.DecimalField(decimal_places=2, max_digits=24, null=True)),
                (
                    "decided_cut_off",
                    models.DecimalField(decimal_places=10, max_digits=20, null=True),
                ),
                (
                    "demand",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, null=True, verbose_name="total bid"
                    ),
                ),
                (
                    "allotted",
                    models.DecimalField(
                        decimal_places=2, max_digits=24, null=True, verbose_name="allotted"
                    ),
                ),
                (
                    "cut_off",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, null=True, verbose_name="cut-off"
                    ),
                ),
                (
                    "average",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, null=True, verbose_name="weighted average"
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
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="issuer",
                    ),
                ),
                (
                    "participants",
                    models.ManyToManyField(
                        blank=True,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="participants",
                    ),
                ),
                (
                    "representative",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="representative broker",
                    ),
                ),
            ],
            options={
                "verbose_name": "auction",
                "verbose_name_plural": "auctions",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Bid",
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
                    "reference",
                    models.CharField(blank=True, max_length=40, verbose_name="your reference"),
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
                        verbose_name="type of bid",
                    ),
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
                        decimal_places=2, max_digits=24, null=True, verbose_name="cash amount"
                    ),
                ),
                ("entered_at", models.DateTimeField(verbose_name="entered at")),
                ("turn", models.PositiveIntegerField()),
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
                    "auction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bids",
                        to="auctions.auction",
                        verbose_name="auction",
                    ),
                ),
            ],
            options={
                "verbose_name": "bid",
                "verbose_name_plural": "bids",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Allotment",
            fields=[
                (
                    "bid",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="allotment",
                        serialize=False,
                        to="auctions.bid",
                    ),
                ),
                (
                    "quantity",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="allotted"),
                ),
                (
                    "price",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, verbose_name="price or yield"
                    ),
                ),
                (
                    "contract",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.contract",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="bid",
            constraint=models.CheckConstraint(
                condition=models.Q(("quantity__gt", 0)), name="a_bid_is_for_something"
            ),
        ),
        migrations.AddConstraint(
            model_name="auction",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gt", 0)), name="an_auction_offers_something"
            ),
        ),
        migrations.AddConstraint(
            model_name="auction",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("prorates", True),
                    models.Q(("method", "dutch"), _negated=True),
                    _connector="OR",
                ),
                name="dutch_prorates",
            ),
        ),
        migrations.AddConstraint(
            model_name="auction",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("state__in", ["closed", "void"]),
                    models.Q(
                        ("allotted", None), ("average", None), ("cut_off", None), ("demand", None)
                    ),
                    _connector="OR",
                ),
                name="no_result_while_sealed",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="allotment",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="0b737475c79411a0af10a7885d399313677321d0",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_95dee",
                    table="auctions_allotment",
                    when="BEFORE",
                ),
            ),
        ),
    ]
