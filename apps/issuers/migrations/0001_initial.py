import django.db.models.deletion
import django_fsm
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("participants", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Issuer",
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
                            ("applied", "Under review"),
                            ("incomplete", "More information requested"),
                            ("admitted", "Admitted issuer"),
                            ("rejected", "Application rejected"),
                            ("internal", "The exchange's own"),
                        ],
                        db_index=True,
                        default="applied",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("legal_id", models.CharField(max_length=40, verbose_name="legal identification")),
                (
                    "sector",
                    models.CharField(
                        choices=[
                            ("private", "Private, non-financial"),
                            ("financial", "Financial"),
                            ("public", "Public"),
                            ("fund", "Investment fund manager"),
                        ],
                        default="private",
                        max_length=20,
                        verbose_name="sector",
                    ),
                ),
                (
                    "legal_representative",
                    models.CharField(max_length=200, verbose_name="legal representative"),
                ),
                (
                    "is_sovereign",
                    models.BooleanField(default=False, verbose_name="treasury or central bank"),
                ),
                ("applied_at", models.DateTimeField(verbose_name="applied at")),
                (
                    "firm",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        to="participants.firm",
                        verbose_name="firm",
                    ),
                ),
                (
                    "representative",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="representative broker",
                    ),
                ),
            ],
            options={
                "verbose_name": "issuer",
                "verbose_name_plural": "issuers",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
    ]
