import django.db.models.deletion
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
            name="Charge",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("subject_type", models.CharField(max_length=60, verbose_name="kind")),
                ("subject_id", models.CharField(max_length=40, verbose_name="identifier")),
                ("at", models.DateTimeField(verbose_name="when")),
                ("fee", models.CharField(max_length=80, verbose_name="fee")),
                ("occasion", models.CharField(blank=True, max_length=80)),
                ("wording", models.JSONField(help_text="What it is for, by language.")),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                (
                    "amount",
                    models.DecimalField(decimal_places=2, max_digits=24, verbose_name="amount"),
                ),
                ("vat", models.DecimalField(decimal_places=2, max_digits=24, verbose_name="VAT")),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="firm",
                    ),
                ),
            ],
            options={
                "verbose_name": "charge",
                "verbose_name_plural": "charges",
                "constraints": [
                    models.UniqueConstraint(
                        fields=("subject_type", "subject_id", "fee", "firm", "occasion"),
                        name="an_event_is_charged_once",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("amount__gte", 0), ("vat__gte", 0)),
                        name="a_charge_is_not_negative",
                    ),
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="charge",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="4e65a5eb32df9afdf03c83ff597f353df68ccf70",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_2005e",
                    table="billing_charge",
                    when="BEFORE",
                ),
            ),
        ),
    ]
