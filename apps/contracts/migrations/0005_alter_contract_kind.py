from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0004_annulment"),
    ]

    operations = [
        migrations.AlterField(
            model_name="contract",
            name="kind",
            field=models.CharField(
                choices=[
                    ("sale", "Secondary market"),
                    ("loan", "Securities loan"),
                    ("primary", "Primary market"),
                    ("repo", "Repo"),
                    ("mirror", "Second trade of a LIQ pair"),
                    ("acceptance", "Banker's acceptance"),
                    ("off_market", "Off-market trade"),
                    ("currency", "Exchange of currencies"),
                    ("cfd", "Contract for difference"),
                    ("repo_return", "Repo's second leg"),
                ],
                default="sale",
                max_length=20,
                verbose_name="kind",
            ),
        ),
    ]
