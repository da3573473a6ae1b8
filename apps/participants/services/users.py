"""People and their roles. A firm's administrator manages its own; the exchange's, everyone."""

from axes.utils import reset as end_lock_out
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.actors import (
    CLOCK,
    FIRM_ROLES,
    OVERSIGHT_ROLES,
    STAFF_ADMINISTRATORS,
    STAFF_ROLES,
    Actor,
    Party,
    Role,
)
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Conflict, Refusal, Text
from apps.core.services import locks, notices
from apps.core.wording import Remark
from apps.core.workflow import Workflow, action
from apps.participants import forms, selectors
from apps.participants.models import User
from apps.participants.services import access

State = User.State
MANAGERS = [Party((Role.ADMINISTRATOR,), of=("firm_id",)), STAFF_ADMINISTRATORS]


def _has_a_colleague(actor: Actor) -> bool:
    """Whoever can let people in could read any firm's bids, or approve their own requests. So one
    exchange administrator does it alone only while there is no other who has ever signed in."""
    administrators = User.objects.active().filter(
        roles__contains=[Role.STAFF_ADMINISTRATOR], last_login__isnull=False
    )
    return administrators.exclude(pk=actor.user_id or 0).exists()


flow = Workflow(User, visible=selectors.users, firms=("firm_id",))


@action(
    _("Invite a user"),
    by=[Party((Role.ADMINISTRATOR,)), STAFF_ADMINISTRATORS],
    form=forms.InvitationForm,
    second_person=_has_a_colleague,
)
def invite_user(*, actor: Actor, draft: User) -> User:
    if not actor.is_staff:
        draft.firm_id = actor.firm_id
    draft.set_unusable_password()
    user = register(draft, actor=actor)
    access.send_password_link(user, invited_by=User.objects.get(pk=actor.user_id or 0))
    _tell_its_firm(user, actor)
    return user


def register(user: User, *, actor: Actor = CLOCK) -> User:
    """For the actions that bring a person in, with their password already set or unusable."""
    locks.take("users")
    user.email = user.email.strip().lower()
    if User.objects.filter(email=user.email).exists():
        raise Refusal("email_taken", "Someone already signs in with this e-mail address.", "email")
    _check_roles(user)
    user.save()
    return flow.start(user, actor=actor)


def _not_oneself(actor: Actor, user: User) -> None:
    if actor.user_id == user.pk:
        raise Conflict("own_account", "Another administrator must do this to your own account.")


@flow.transition(
    [State.ACTIVE],
    None,
    _("Change roles"),
    by=MANAGERS,
    form=forms.RolesForm,
    name="roles",
    second_person=_has_a_colleague,
)
def change_roles(user: User, *, actor: Actor, roles: list[str]) -> Remark:
    own = Role.STAFF_ADMINISTRATOR if actor.is_staff else Role.ADMINISTRATOR
    if actor.user_id == user.pk and own not in roles:
        raise Refusal(
            "own_account", "Another administrator must do this to your own account.", "roles"
        )
    before, user.roles = user.roles, roles
    _check_roles(user)
    _tell_its_firm(user, actor)
    was, now = ([Role(role).label for role in held] for held in (before, user.roles))
    return wording.phrase(was, "→", now)


@flow.transition([State.ACTIVE], None, _("Unlock and send a password link"), by=MANAGERS)
def unlock_user(user: User, *, actor: Actor) -> None:
    """Ends a lock-out, and e-mails a new link to choose a password."""
    end_lock_out(username=user.email)
    access.send_password_link(user)


@flow.transition(
    [State.ACTIVE],
    None,
    _("Reset two-step verification"),
    by=MANAGERS,
    form=ReasonForm,
    guard=_not_oneself,
    name="reset_second_factor",
    second_person=_has_a_colleague,
)
def reset_second_factor(user: User, *, actor: Actor, reason: str) -> None:
    """For someone who has lost their authenticator. They start afresh, from a password link."""
    access.revoke_everything(user)
    access.send_password_link(user)


@flow.transition(
    [State.ACTIVE],
    State.REMOVED,
    _("Remove access"),
    by=MANAGERS,
    form=ReasonForm,
    guard=_not_oneself,
    grave=True,
)
def remove_user(user: User, *, actor: Actor, reason: str) -> None:
    """Their sign-ins, password, second factor and API tokens end at once."""
    access.revoke_everything(user)


@flow.transition(
    [State.REMOVED], State.ACTIVE, _("Restore access"), by=MANAGERS, second_person=_has_a_colleague
)
def restore_user(user: User, *, actor: Actor) -> None:
    """They get a link to choose a new password."""
    access.send_password_link(user)
    _tell_its_firm(user, actor)


def _tell_its_firm(user: User, actor: Actor) -> None:
    if actor.is_staff and user.firm_id:
        text = Text("The exchange has given %(name)s access to your firm.", name=user)
        notices.notify(notices.people(MANAGERS[:1], user) - {user}, text, user.get_absolute_url())


def _check_roles(user: User) -> None:
    allowed = STAFF_ROLES if user.is_staff else FIRM_ROLES
    if not user.roles or not set(user.roles) <= set(allowed):
        raise Refusal(
            "wrong_roles",
            "Choose among: %(roles)s.",
            "roles",
            roles=[role.label for role in allowed],
        )
    user.roles = [role.value for role in allowed if role in user.roles]
    apart = (Role.OPERATIONS, *OVERSIGHT_ROLES)
    if sum(role in user.roles for role in apart) > 1:
        raise Refusal(
            "separate_roles",
            "A person holds at most one of: %(roles)s.",
            "roles",
            roles=[role.label for role in apart],
        )
    if Role.REGULATOR in user.roles and len(user.roles) > 1:
        raise Refusal("separate_roles", "The regulator's role goes with no other.", "roles")
