"""A person's own credentials: password links, the second factor and API tokens."""

from datetime import timedelta
from typing import Any

from axes.utils import reset as end_lock_out
from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.db import transaction
from django.http import HttpRequest
from django.urls import reverse
from django.utils import translation
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import gettext as _
from django_otp.plugins.otp_totp.models import TOTPDevice
from knox.models import AuthToken

from apps.core import clock
from apps.core.rules.refusals import Conflict, Refusal
from apps.core.services import audit, notices
from apps.participants import selectors
from apps.participants.models import User

MAX_TOKENS = 20


def attempted_email(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    """Failures count against an address however it is capitalised."""
    return str((credentials or request.POST).get("username", "")).strip().lower()


def password_link(user: User) -> str:
    keys = [urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)]
    return f"{settings.RUEDA_URL}{reverse('choose_password', args=keys)}"


def send_password_link(user: User, invited_by: User | None = None) -> None:
    with translation.override(user.language):
        body = _(
            "Choose your password for %(exchange)s at this link, which works once, within three "
            "days:\n\n%(link)s\n\nIf you did not expect this message, ignore it."
        ) % {"exchange": clock.exchange().name, "link": password_link(user)}
        if invited_by:
            names = {"name": invited_by, "firm": user.firm or clock.exchange()}
            body = _("%(name)s has invited you to act for %(firm)s.") % names + f"\n\n{body}"
        notices.queue_mail(user.email, _("Choose your password"), body)


def request_password_link(*, email: str) -> None:
    """Says nothing of whether the address is known."""
    if user := User.objects.active().filter(email=email.strip().lower()).first():
        send_password_link(user)


@transaction.atomic
def set_password(user: User, password: str, *, was_forgotten: bool = False) -> None:
    """Other sign-ins end. So do API tokens, if the old password was not given."""
    if was_forgotten:
        selectors.tokens(user.actor).delete()
    user.set_password(password)
    user.save(update_fields=["password"])
    _record(user, "set_password")


def set_language(user: User, language: str) -> None:
    User.objects.filter(pk=user.pk).update(language=language)


def needs_second_factor(user: User) -> bool:
    return user.is_staff and not clock.exchange().is_sandbox


@transaction.atomic
def offer_second_factor(user: User, *, shown_before: int | None) -> TOTPDevice:
    """The secret to show. It counts once a code from it is checked, and no other browser has seen it."""
    pending = TOTPDevice.objects.filter(user=user, confirmed=False)
    pending.exclude(pk=shown_before).delete()
    return pending.first() or TOTPDevice.objects.create(user=user, name="default", confirmed=False)


def check_code(user: User, code: str) -> TOTPDevice:
    """A wrong code is committed before it is refused, because each one lengthens the next wait."""
    with transaction.atomic():
        device = (
            TOTPDevice.objects.select_for_update().filter(user=user).order_by("-confirmed").first()
        )
        may_try = device is not None and device.verify_is_allowed()[0]
        if device and may_try and device.verify_token(code.replace(" ", "")):
            if not device.confirmed:
                device.confirmed = True
                device.save()
                _record(user, "enable_second_factor")
            return device
    if device and not may_try:
        raise Refusal("too_soon", "Too many wrong codes. Wait a little and try again.", "code")
    raise Refusal("wrong_code", "The code is wrong, or has already been used.", "code")


def disable_second_factor(user: User, code: str) -> None:
    if needs_second_factor(user):
        raise Conflict("second_factor_required", "Staff must use two-step verification.")
    check_code(user, code)
    with transaction.atomic():
        TOTPDevice.objects.filter(user=user).delete()
        _record(user, "disable_second_factor")


def revoke_everything(user: User) -> None:
    """The caller saves the user, which ends their sign-ins too."""
    user.set_unusable_password()
    selectors.tokens(user.actor).delete()
    TOTPDevice.objects.filter(user=user).delete()


@transaction.atomic
def recover(user: User) -> str:
    """From the server's command line only. Returns a link to choose a password."""
    revoke_everything(user)
    user.save(update_fields=["password"])
    end_lock_out(username=user.email)
    _record(user, "recover")
    return password_link(user)


@transaction.atomic
def create_token(user: User, *, days: int) -> str:
    """The token itself is returned this once: only its hash is kept."""
    if selectors.tokens(user.actor).count() >= MAX_TOKENS:
        raise Conflict(
            "too_many_tokens", "Revoke a token first: the limit is %(limit)s.", limit=MAX_TOKENS
        )
    _record(user, "create_token")
    return str(AuthToken.objects.create(user, expiry=timedelta(days=days))[1])


@transaction.atomic
def revoke_token(user: User, *, prefix: str) -> None:
    if selectors.tokens(user.actor).filter(token_key=prefix).delete()[0]:
        _record(user, "revoke_token")


def _record(user: User, what: str) -> None:
    state = User.objects.select_for_update(no_key=True).get(pk=user.pk).state
    audit.record(user, actor=user.actor, action=f"participants.{what}", source=state, target=state)


audit.LABELS |= {
    "participants.set_password": translation.gettext_lazy("Password set"),
    "participants.enable_second_factor": translation.gettext_lazy(
        "Two-step verification turned on"
    ),
    "participants.disable_second_factor": translation.gettext_lazy(
        "Two-step verification turned off"
    ),
    "participants.recover": translation.gettext_lazy("Access recovered from the command line"),
    "participants.create_token": translation.gettext_lazy("API token created"),
    "participants.revoke_token": translation.gettext_lazy("API token revoked"),
}
