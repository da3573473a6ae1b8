import django.contrib.postgres.fields
import django.db.models.deletion
import django_fsm
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("emissions", "0001_initial"),
        ("issuers", "0001_initial"),
        ("participants", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Valuation",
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
                        choices=[("waiting", "Awaiting vectors"), ("fixed", "Published")],
                        db_index=True,
                        default="waiting",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("day", models.DateField(unique=True, verbose_name="date")),
                ("holds_on", models.DateField(null=True, verbose_name="holds on")),
                (
                    "absent",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=12),
                        default=list,
                        size=None,
                        verbose_name="vendors with no vector",
                    ),
                ),
            ],
            options={
                "verbose_name": "daily valuation",
                "verbose_name_plural": "daily valuations",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Profile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="from")),
                (
                    "group",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (
                                1,
                                "1: our treasury or central bank, OECD sovereigns, multilateral banks",
                            ),
                            (
                                2,
                                "2: public bodies, state-guaranteed issuers, the housing finance system",
                            ),
                            (3, "3: local private issuers, and sovereigns outside the OECD"),
                            (4, "4: other foreign issuers"),
                        ],
                        verbose_name="haircut group",
                    ),
                ),
                ("is_foreign", models.BooleanField(default=False, verbose_name="foreign issuer")),
                (
                    "economic_group",
                    models.CharField(blank=True, max_length=80, verbose_name="economic group"),
                ),
                (
                    "own_currency",
                    models.CharField(
                        blank=True, max_length=3, verbose_name="currency that it issues"
                    ),
                ),
                (
                    "issuer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="issuers.issuer",
                        verbose_name="issuer",
                    ),
                ),
                (
                    "market_made",
                    models.ManyToManyField(
                        related_name="+",
                        to="emissions.emission",
                        verbose_name="in the market makers' programme",
                    ),
                ),
                (
                    "treasury",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="issuers.issuer",
                        verbose_name="treasury whose rating it follows",
                    ),
                ),
            ],
            options={
                "verbose_name": "issuer's profile",
                "verbose_name_plural": "issuers' profiles",
            },
        ),
        migrations.CreateModel(
            name="Rating",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "agency",
                    models.CharField(
                        choices=[
                            ("FITCH", "Fitch"),
                            ("PACIFIC", "Pacific"),
                            ("SCR", "SCR"),
                            ("MOODYS", "Moody's"),
                            ("SP", "S&P"),
                        ],
                        max_length=8,
                        verbose_name="agency",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("long", "Medium and long term, or preferred shares"),
                            ("short", "Short term"),
                            ("share", "Common shares"),
                            ("fund", "Funds and trusts"),
                        ],
                        max_length=6,
                        verbose_name="rating scale",
                    ),
                ),
                ("symbol", models.CharField(max_length=24, verbose_name="grade")),
                ("scale", models.CharField(max_length=1, verbose_name="rating class")),
                ("published_on", models.DateField(verbose_name="published on")),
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
                    "issuer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="issuers.issuer",
                        verbose_name="issuer",
                    ),
                ),
            ],
            options={
                "verbose_name": "risk rating",
                "verbose_name_plural": "risk ratings",
            },
        ),
        migrations.CreateModel(
            name="Mark",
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
                        choices=[("current", "Published"), ("superseded", "Superseded")],
                        default="current",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("day", models.DateField(verbose_name="date")),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("vendors", "Vendors' lowest"),
                            ("reference", "Session's reference"),
                            ("lower", "Lower of reference and vendors"),
                            ("auction", "Auction's average"),
                            ("carried", "Carried forward"),
                            ("missing", "No price"),
                        ],
                        max_length=10,
                        verbose_name="source of the price",
                    ),
                ),
                ("priced_on", models.DateField(null=True, verbose_name="price of")),
                (
                    "price",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, null=True, verbose_name="vector price"
                    ),
                ),
                (
                    "index",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, null=True, verbose_name="liquidity index"
                    ),
                ),
                (
                    "liquidity_today",
                    models.CharField(
                        choices=[
                            ("high", "High"),
                            ("medium", "Medium"),
                            ("low", "Low"),
                            ("minimal", "Minimal"),
                        ],
                        max_length=8,
                        verbose_name="liquidity that day",
                    ),
                ),
                (
                    "liquidity",
                    models.CharField(
                        choices=[
                            ("high", "High"),
                            ("medium", "Medium"),
                            ("low", "Low"),
                            ("minimal", "Minimal"),
                        ],
                        max_length=8,
                        verbose_name="liquidity for the month",
                    ),
                ),
                ("exemption", models.CharField(blank=True, max_length=20)),
                (
                    "adjusted",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, null=True, verbose_name="adjusted price"
                    ),
                ),
                ("days", models.PositiveIntegerField(null=True, verbose_name="days to maturity")),
                ("group", models.PositiveSmallIntegerField(verbose_name="haircut group")),
                ("scale", models.CharField(max_length=1, verbose_name="rating class")),
                (
                    "price_cv_pct",
                    models.DecimalField(
                        decimal_places=10,
                        max_digits=20,
                        null=True,
                        verbose_name="variation of the price",
                    ),
                ),
                (
                    "performance_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=14, verbose_name="performance haircut"
                    ),
                ),
                (
                    "margin_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=14, verbose_name="margin haircut"
                    ),
                ),
                ("fx_pct", models.JSONField()),
                ("inputs", models.JSONField()),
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
                    "valuation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="marks",
                        to="valuation.valuation",
                        verbose_name="daily valuation",
                    ),
                ),
            ],
            options={
                "verbose_name": "collateral price",
                "verbose_name_plural": "collateral margins",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="Vector",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(verbose_name="when")),
                (
                    "prices",
                    models.JSONField(help_text="By code: the clean or money price, as text."),
                ),
                (
                    "unknown",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=40),
                        size=None,
                        verbose_name="codes not listed here",
                    ),
                ),
                ("is_late", models.BooleanField(default=False, verbose_name="late")),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "valuation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="vectors",
                        to="valuation.valuation",
                    ),
                ),
                (
                    "vendor",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="price vendor",
                    ),
                ),
            ],
            options={
                "verbose_name": "price vector",
                "verbose_name_plural": "price vectors",
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="profile",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="f08b5c1126ace8407d276f8d72bd7243a95781f1",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_243e2",
                    table="valuation_profile",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rating",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="eba662d73968a202e9ecd5dea1f0ffb7b64acb90",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_f3bb4",
                    table="valuation_rating",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="mark",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "current")),
                fields=("emission", "day"),
                name="one_current_mark",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="mark",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="01763cf955e62ef52f4fa78fbfc140b640d3c018",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_d0513",
                    table="valuation_mark",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="mark",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."valuation_id" IS DISTINCT FROM (NEW."valuation_id") OR OLD."emission_id" IS DISTINCT FROM (NEW."emission_id") OR OLD."day" IS DISTINCT FROM (NEW."day") OR OLD."source" IS DISTINCT FROM (NEW."source") OR OLD."priced_on" IS DISTINCT FROM (NEW."priced_on") OR OLD."price" IS DISTINCT FROM (NEW."price") OR OLD."index" IS DISTINCT FROM (NEW."index") OR OLD."liquidity_today" IS DISTINCT FROM (NEW."liquidity_today") OR OLD."liquidity" IS DISTINCT FROM (NEW."liquidity") OR OLD."exemption" IS DISTINCT FROM (NEW."exemption") OR OLD."adjusted" IS DISTINCT FROM (NEW."adjusted") OR OLD."days" IS DISTINCT FROM (NEW."days") OR OLD."group" IS DISTINCT FROM (NEW."group") OR OLD."scale" IS DISTINCT FROM (NEW."scale") OR OLD."price_cv_pct" IS DISTINCT FROM (NEW."price_cv_pct") OR OLD."performance_pct" IS DISTINCT FROM (NEW."performance_pct") OR OLD."margin_pct" IS DISTINCT FROM (NEW."margin_pct") OR OLD."fx_pct" IS DISTINCT FROM (NEW."fx_pct") OR OLD."inputs" IS DISTINCT FROM (NEW."inputs"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="af9add6bf9245d6648d3e7fc855d4e6faad5bdb7",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_f01a4",
                    table="valuation_mark",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="vector",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="21986ad1e8809520bd3e98f5ba55c8efd0dff13f",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_e0a00",
                    table="valuation_vector",
                    when="BEFORE",
                ),
            ),
        ),
    ]
