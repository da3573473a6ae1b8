from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Rate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=4, verbose_name="currency or index")),
                ("day", models.DateField(verbose_name="date")),
                (
                    "buy",
                    models.DecimalField(
                        blank=True,
                        decimal_places=10,
                        max_digits=20,
                        null=True,
                        verbose_name="buying rate",
                    ),
                ),
                (
                    "sell",
                    models.DecimalField(
                        decimal_places=10, max_digits=20, verbose_name="selling rate or value"
                    ),
                ),
            ],
            options={
                "verbose_name": "rate",
                "verbose_name_plural": "exchange rates and indices",
                "constraints": [
                    models.UniqueConstraint(fields=("code", "day"), name="one_rate_a_day"),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("sell__gt", 0),
                            models.Q(
                                ("buy", None),
                                models.Q(("buy__gt", 0), ("buy__lte", models.F("sell"))),
                                _connector="OR",
                            ),
                        ),
                        name="rates_are_positive_and_in_order",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="ReferenceRate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=40, verbose_name="reference rate")),
                ("day", models.DateField(verbose_name="date")),
                (
                    "value_pct",
                    models.DecimalField(
                        decimal_places=10, max_digits=14, verbose_name="annual rate"
                    ),
                ),
            ],
            options={
                "verbose_name": "reference rate",
                "verbose_name_plural": "reference rates",
                "constraints": [
                    models.UniqueConstraint(fields=("name", "day"), name="one_reference_a_day")
                ],
            },
        ),
    ]
