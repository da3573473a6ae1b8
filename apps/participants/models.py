from typing import ClassVar

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.postgres.fields import ArrayField
from django.core.validators import RegexValidator
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.core import prepared
from apps.core.actors import FIRM_ROLES, STAFF_ROLES, Actor, Role
from apps.core.models.base import AboutSubject, Stateful, state_field
from apps.core.rules.words import fold

CODE = RegexValidator(
    r"\A[A-Za-z0-9][A-Za-z0-9-]*\Z", _("Use only letters, digits and hyphens."), "bad_code"
)


class Firm(Stateful):
    class State(models.TextChoices):
        ACTIVE = "active", pgettext_lazy("feminine", "Active")
        SUSPENDED = "suspended", _("Suspended from trading")
        RETIRED = "retired", _("No longer a member")

    class Kind(models.TextChoices):
        BROKER = "broker", _("Member firm (broker)")
        CUSTODIAN = "custodian", _("Custodian bank")
        INSTITUTION = "institution", _("Institutional investor")
        ISSUER = "issuer", _("Issuer")
        VENDOR = "vendor", _("Price vendor")
        TRUST = "trust", _("Collateral trust")  # the exchange's own: there is one, with no users

    CLEARING_KINDS = (Kind.BROKER, Kind.CUSTODIAN)
    SETTLING_KINDS = (*CLEARING_KINDS, Kind.ISSUER)  # those with cash of their own here

    state = state_field(State)
    code = models.CharField(_("code"), max_length=12, unique=True, validators=[CODE])
    name = models.CharField(_("name"), max_length=200)
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    clearing_member = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("clearing member"),
        help_text=_("For an institutional investor: the broker or bank that settles for it."),
    )

    class Meta:
        verbose_name = _("firm")
        verbose_name_plural = _("firms")
        constraints = [
            models.CheckConstraint(
                name="only_an_institution_is_backed",
                condition=Q(kind="institution") | Q(clearing_member=None),
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def settling_member_id(self) -> int | None:
        """Who pays and holds securities for this firm. An institution may have nobody."""
        return self.clearing_member_id if self.kind == self.Kind.INSTITUTION else self.pk


class UserManager(BaseUserManager["User"]):
    def active(self) -> models.QuerySet["User"]:
        return self.filter(state=User.State.ACTIVE).select_related("firm")

    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=(username or "").strip().lower())


class User(Stateful, AbstractBaseUser):
    """A person at a firm or, with no firm, on the exchange's staff."""

    class State(models.TextChoices):
        ACTIVE = "active", _("Active")
        REMOVED = "removed", _("Access removed")

    state = state_field(State)
    email = models.EmailField(_("e-mail"), unique=True)
    name = models.CharField(_("name"), max_length=200)
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, blank=True, verbose_name=_("firm"))
    roles = ArrayField(models.CharField(max_length=30), verbose_name=_("roles"))
    language = models.CharField(
        _("language"), max_length=2, choices=settings.LANGUAGES, default=settings.LANGUAGE_CODE
    )

    trades_under = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        editable=False,
        related_name="+",
        verbose_name=_("trades under the credentials of"),
        help_text="A registered broker: this user, or the one who answers for them.",
    )

    objects: ClassVar[UserManager] = UserManager()
    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        verbose_name = _("user")
        verbose_name_plural = _("users")
        constraints = [
            models.CheckConstraint(name="email_in_lower_case", condition=Q(email=Lower("email"))),
            models.CheckConstraint(
                name="staff_roles_only_for_staff",
                condition=Q(firm=None, roles__contained_by=[role.value for role in STAFF_ROLES])
                | Q(firm__isnull=False, roles__contained_by=[role.value for role in FIRM_ROLES]),
            ),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def actor(self) -> Actor:
        if self.firm_id and not User.firm.is_cached(self):
            self.firm = prepared.get(Firm, self.firm_id)
        kind = self.firm.kind if self.firm else ""
        return Actor(self.pk, self.firm_id, kind, frozenset(self.roles))

    @property
    def role_names(self) -> str:
        return ", ".join(str(role.label) for role in Role if role in self.roles)

    @property
    def is_active(self) -> bool:  # type: ignore[override]
        return bool(self.state == self.State.ACTIVE)

    @property
    def is_staff(self) -> bool:
        return self.firm_id is None

    def get_full_name(self) -> str:
        return self.name

    def has_perm(self, perm: str, obj: object = None) -> bool:
        """Django's model permissions are unused: roles decide."""
        return False

    def has_module_perms(self, app_label: str) -> bool:
        return False


class Bar(AboutSubject):
    """One cause, its subject, that keeps a firm or a user from trading: with neither, everyone."""

    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="bars")
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="bars")
    since = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_bar_a_cause", fields=["subject_type", "subject_id"]),
            models.CheckConstraint(
                name="a_bar_has_one_target", condition=Q(firm=None) | Q(user=None)
            ),
        ]

    def __str__(self) -> str:
        return f"{self.subject_type} {self.subject_id}"


class CustodyAccount(models.Model):
    """Where securities are held. A client who is not a firm here has a `name` and no `holder`."""

    custodian = models.ForeignKey(
        Firm, models.PROTECT, related_name="+", verbose_name=_("custodian")
    )
    code = models.CharField(_("code"), max_length=30, validators=[CODE])
    name = models.CharField(_("account name"), max_length=200)
    holder = models.ForeignKey(
        Firm,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("holder"),
        help_text=_("An institution that this custodian backs. Leave empty for any other client."),
    )
    legal_id = models.CharField(
        _("client's legal identification"),
        max_length=40,
        blank=True,
        help_text=_(
            "Optional. Accounts with the same one are a single investor, whoever keeps them."
        ),
    )
    is_default = models.BooleanField(_("default account"), default=False)

    class Meta:
        verbose_name = _("custody account")
        verbose_name_plural = _("custody accounts")
        constraints = [
            models.UniqueConstraint(name="one_account_a_code", fields=["custodian", "code"]),
            models.UniqueConstraint(
                name="one_default_account",
                fields=["custodian", "holder"],
                condition=Q(is_default=True),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.code} · {self.name}"

    @property
    def investor(self) -> str:
        """Who counts as one person for a limit: a firm, an identified client, or else this account."""
        if self.holder_id:
            return f"firm:{self.holder_id}"
        return f"id:{fold(self.legal_id)}" if fold(self.legal_id) else f"account:{self.pk}"
