from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0005_postponement"),
    ]

    operations = [
        migrations.AlterField(
            model_name="shortfall",
            name="state",
            field=models.CharField(
                choices=[
                    ("open", "Unsettled"),
                    ("settled", "Settled late"),
                    ("rescinded", "Rescinded"),
                    ("cancelled", "Dropped"),
                ],
                db_index=True,
                default="open",
                editable=False,
                max_length=50,
                verbose_name="state",
            ),
        ),
    ]
