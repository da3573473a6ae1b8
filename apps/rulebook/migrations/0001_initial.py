import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Holiday",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(unique=True, verbose_name="date")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("is_seeded", models.BooleanField(default=False, editable=False)),
            ],
            options={
                "verbose_name": "holiday",
                "verbose_name_plural": "holidays",
            },
        ),
        migrations.CreateModel(
            name="Parameter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=80, verbose_name="key")),
                ("value", models.CharField(max_length=40, verbose_name="value")),
                ("effective_from", models.DateField(null=True, verbose_name="in force from")),
            ],
            options={
                "verbose_name": "parameter",
                "verbose_name_plural": "parameters",
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="parameter",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="f66c7517f661eb94f9d505905220f7cd7c7e0ccd",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_108fb",
                    table="rulebook_parameter",
                    when="BEFORE",
                ),
            ),
        ),
    ]
