from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="account",
            name="purpose",
            field=models.CharField(
                choices=[
                    ("available", "Available"),
                    ("blocked", "Blocked"),
                    ("redeeming", "Awaiting repayment"),
                    ("fund", "Guarantee fund"),
                    ("invested", "Guarantee fund, invested"),
                    ("outside", "Outside the exchange"),
                ],
                max_length=12,
                verbose_name="sub-account",
            ),
        ),
        migrations.AlterField(
            model_name="entry",
            name="kind",
            field=models.CharField(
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
                    ("lending", "Securities loan"),
                    ("guarantee", "Guarantee fund"),
                    ("default", "Payment for a default"),
                ],
                max_length=20,
                verbose_name="movement",
            ),
        ),
    ]
