import django.contrib.postgres.fields
import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import django_fsm
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Firm",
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
                        choices=[("active", "Active"), ("suspended", "Suspended from trading")],
                        db_index=True,
                        default="active",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        max_length=12,
                        unique=True,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Za-z0-9][A-Za-z0-9-]*\\Z",
                                "Use only letters, digits and hyphens.",
                                "bad_code",
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("broker", "Member firm (broker)"),
                            ("custodian", "Custodian bank"),
                            ("institution", "Institutional investor"),
                            ("issuer", "Issuer"),
                            ("vendor", "Price vendor"),
                            ("trust", "Collateral trust"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                (
                    "clearing_member",
                    models.ForeignKey(
                        blank=True,
                        help_text="For an institutional investor: the broker or bank that settles for it.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="clearing member",
                    ),
                ),
            ],
            options={
                "verbose_name": "firm",
                "verbose_name_plural": "firms",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.CreateModel(
            name="CustodyAccount",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        max_length=30,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Za-z0-9][A-Za-z0-9-]*\\Z",
                                "Use only letters, digits and hyphens.",
                                "bad_code",
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="account name")),
                ("is_default", models.BooleanField(default=False, verbose_name="default account")),
                (
                    "custodian",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="custodian",
                    ),
                ),
                (
                    "holder",
                    models.ForeignKey(
                        blank=True,
                        help_text="An institution that this custodian backs. Leave empty for any other client.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                        verbose_name="holder",
                    ),
                ),
            ],
            options={
                "verbose_name": "custody account",
                "verbose_name_plural": "custody accounts",
            },
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                (
                    "last_login",
                    models.DateTimeField(blank=True, null=True, verbose_name="last login"),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[("active", "Active"), ("removed", "Access removed")],
                        db_index=True,
                        default="active",
                        editable=False,
                        max_length=50,
                        verbose_name="state",
                    ),
                ),
                ("email", models.EmailField(max_length=254, unique=True, verbose_name="e-mail")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "roles",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=30), size=None, verbose_name="roles"
                    ),
                ),
                (
                    "language",
                    models.CharField(
                        choices=[("es", "Español"), ("en", "English")],
                        default="es",
                        max_length=2,
                        verbose_name="language",
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="participants.firm",
                        verbose_name="firm",
                    ),
                ),
            ],
            options={
                "verbose_name": "user",
                "verbose_name_plural": "users",
            },
            bases=(django_fsm.FSMModelMixin, models.Model),
        ),
        migrations.AddConstraint(
            model_name="firm",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("kind", "institution"), ("clearing_member", None), _connector="OR"
                ),
                name="only_an_institution_is_backed",
            ),
        ),
        migrations.AddConstraint(
            model_name="custodyaccount",
            constraint=models.UniqueConstraint(
                fields=("custodian", "code"), name="one_account_a_code"
            ),
        ),
        migrations.AddConstraint(
            model_name="custodyaccount",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_default", True)),
                fields=("custodian", "holder"),
                name="one_default_account",
            ),
        ),
        migrations.AddConstraint(
            model_name="user",
            constraint=models.CheckConstraint(
                condition=models.Q(("email", django.db.models.functions.text.Lower("email"))),
                name="email_in_lower_case",
            ),
        ),
        migrations.AddConstraint(
            model_name="user",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        ("firm", None),
                        ("roles__contained_by", ["staff_administrator", "listing", "operations"]),
                    ),
                    models.Q(
                        ("firm__isnull", False),
                        (
                            "roles__contained_by",
                            ["administrator", "trader", "desk_head", "back_office", "read_only"],
                        ),
                    ),
                    _connector="OR",
                ),
                name="staff_roles_only_for_staff",
            ),
        ),
    ]
