from decimal import Decimal

import django.db.models.deletion
import django_fsm
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("participants", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Entry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(verbose_name="when")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("paid_in", "Paid in"),
                            ("paid_out", "Paid out"),
                            ("issuance", "Issuance"),
                            ("blocking", "Blocking or release"),
                            ("settlement", "Settlement"),
                            ("late_settlement", "Late settlement"),
                            ("transfer", "Transfer between accounts"),
                            ("payment", "Issuer's payment"),
                            ("collateral", "Collateral, to or from the trust"),
                        ],
                        max_length=20,
                        verbose_name="movement",
                    ),
                ),
                ("reference", models.CharField(max_length=100, verbose_name="reference")),
            ],
            options={
                "verbose_name": "ledger entry",
                "verbose_name_plural": "ledger entries",
            },
        ),
        migrations.CreateModel(
            name="Line",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="amount"),
                ),
                (
                    "balance",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="balance"),
                ),
            ],
            options={
                "verbose_name": "statement line",
                "verbose_name_plural": "statement",
            },
        ),
        migrations.CreateModel(
            name="Account",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("asset", models.CharField(max_length=12, verbose_name="asset")),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("available", "Available"),
                            ("blocked", "Blocked"),
                            ("redeeming", "Awaiting repayment"),
                            ("outside", "Outside the exchange"),
                        ],
                        max_length=12,
                        verbose_name="sub-account",
                    ),
                ),
                (
                    "balance",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0"),
                        max_digits=24,
                        verbose_name="balance",
                    ),
                ),
                (
                    "custody",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.custodyaccount",
                        verbose_name="custody account",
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
                "verbose_name": "balance",
                "verbose_name_plural": "balances",
            },
        ),
        migrations.CreateModel(
            name="Deposit",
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
                            ("announced", "Awaiting the exchange's check"),
                            ("credited", "Credited"),
                            ("rejected", "Not received"),
                        ],
                        db_index=True,
                        default="announced",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("asset", models.CharField(max_length=12, verbose_name="asset")),
                (
                    "amount",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="amount"),
                ),
                ("reference", models.CharField(max_length=100, verbose_name="reference")),
                ("at", models.DateTimeField(verbose_name="when")),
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
                "verbose_name": "deposit",
                "verbose_name_plural": "deposits",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="bd80cdea55986d8dc4a873a0796f1dd071e72f1d",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_af900",
                    table="ledger_entry",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="line",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="lines",
                to="ledger.account",
            ),
        ),
        migrations.AddField(
            model_name="line",
            name="entry",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="lines", to="ledger.entry"
            ),
        ),
        migrations.AddConstraint(
            model_name="account",
            constraint=models.UniqueConstraint(
                fields=("asset", "member", "custody", "purpose"),
                name="one_ledger_account",
                nulls_distinct=False,
            ),
        ),
        migrations.AddConstraint(
            model_name="account",
            constraint=models.CheckConstraint(
                condition=models.Q(("balance__gte", 0), ("purpose", "outside"), _connector="OR"),
                name="no_overdraft",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="account",
            trigger=pgtrigger.compiler.Trigger(
                name="opens_empty",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NEW.balance <> 0)",
                    func="\n            RAISE EXCEPTION 'A ledger account changes only through its lines'\n                USING ERRCODE = 'check_violation';\n        ",
                    hash="99841455f5f52dd69774d1adc5122c138f14ed18",
                    operation="INSERT",
                    pgid="pgtrigger_opens_empty_7c4c2",
                    table="ledger_account",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="account",
            trigger=pgtrigger.compiler.Trigger(
                name="moved_only_by_lines",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (pg_trigger_depth() = 0)",
                    func="\n            RAISE EXCEPTION 'A ledger account changes only through its lines'\n                USING ERRCODE = 'check_violation';\n        ",
                    hash="82c3044c239d81b5cfede9f3b5e77182291179c3",
                    operation="UPDATE",
                    pgid="pgtrigger_moved_only_by_lines_5a15a",
                    table="ledger_account",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="account",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true)",
                    func="\n            RAISE EXCEPTION 'A ledger account changes only through its lines'\n                USING ERRCODE = 'check_violation';\n        ",
                    hash="31b3defaf0c45ab3bea635a3e94bce182434a3d1",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_d9133",
                    table="ledger_account",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="deposit",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gt", 0)), name="a_deposit_is_something"
            ),
        ),
        migrations.AddConstraint(
            model_name="deposit",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "rejected"), _negated=True),
                fields=("member", "account", "asset", "reference"),
                name="a_deposit_is_announced_once",
                nulls_distinct=False,
            ),
        ),
        migrations.AddConstraint(
            model_name="line",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount", 0), _negated=True), name="a_line_moves_something"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="line",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="60aab0f9a637564fbac6ecf8bf5377c5ca18a111",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_6530f",
                    table="ledger_line",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="line",
            trigger=pgtrigger.compiler.Trigger(
                name="balance_and_post",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n        IF EXISTS (\n            SELECT FROM new_lines JOIN ledger_account account ON account.id = new_lines.account_id\n            GROUP BY new_lines.entry_id, account.asset HAVING sum(new_lines.amount) <> 0\n        ) THEN\n            RAISE EXCEPTION 'A ledger entry must total zero in each asset'\n                USING ERRCODE = 'check_violation';\n        END IF;\n        UPDATE ledger_account SET balance = balance + moved.amount\n        FROM (SELECT account_id, sum(amount) AS amount FROM new_lines GROUP BY account_id) moved\n        WHERE ledger_account.id = moved.account_id;\n        RETURN NULL;\n    ",
                    hash="c741e37326b8ce349a51b28e02fa940879a698e2",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_balance_and_post_cf1f6",
                    referencing="REFERENCING NEW TABLE AS new_lines ",
                    table="ledger_line",
                    when="AFTER",
                ),
            ),
        ),
    ]
