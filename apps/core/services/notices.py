"""The inbox and the e-mail outbox."""

import logging
from collections.abc import Iterable
from typing import Any

from django.conf import settings
from django.contrib.auth import get_user_model
from django.core import mail
from django.db import transaction
from django.db.models import F, QuerySet

from apps.core import clock, prepared, wording
from apps.core.actors import Actor, Party
from apps.core.models import Mail, Notice
from apps.core.rules.refusals import Text
from apps.core.services import locks

logger = logging.getLogger(__name__)
_MAILS_A_ROUND = 200
_MAX_ATTEMPTS = 20_000  # about a day of rounds


def people(parties: Iterable[Party], row: object = None) -> set[Any]:
    """The active users that `parties` include."""
    found = set()
    for party in parties:
        roles = list(map(str, party.roles))
        users = _holding_at(roles, party.firm_ids(row)) if party.of else _holding(roles)
        found |= {user for user in users if party.includes(user.actor, row)}
    return found


def people_at(firm_ids: Iterable[int | None], *roles: str) -> set[Any]:
    """The active users of these firms who hold any of `roles`."""
    return set(_holding_at(list(map(str, roles)), [one for one in firm_ids if one]))


@prepared.Query
def _holding(roles: list[str]) -> QuerySet[Any]:
    return get_user_model().objects.active().filter(roles__overlap=roles)


@prepared.Query
def _holding_at(roles: list[str], firm_ids: list[int]) -> QuerySet[Any]:
    return get_user_model().objects.active().filter(roles__overlap=roles, firm__id__any=firm_ids)


def notify(users: Iterable[Any], text: Text, url: str) -> None:
    """An inbox entry and an e-mail each. Never put a sealed figure in `text`."""
    users = list(users)
    if not users:
        return
    at, words = clock.now(), wording.shown_in_each_language(text)
    prepared.create([Notice(user_id=user.pk, at=at, wording=words, url=url) for user in users])
    link, said = f"{settings.RUEDA_URL}{url}", [(one.email, words[one.language]) for one in users]
    prepared.create([_letter(email, line, f"{line}\n\n{link}", at) for email, line in said])


def queue_mail(recipient: str, subject: str, body: str) -> None:
    _letter(recipient, subject, body, clock.now()).save()


def _letter(recipient: str, subject: str, body: str, at: Any) -> Mail:
    """A subject is one line, whatever a user typed into the name that it quotes."""
    return Mail(recipient=recipient, subject=" ".join(subject.split())[:300], body=body, at=at)


def mark_read(*, actor: Actor) -> None:
    Notice.objects.filter(user_id=actor.user_id or 0, is_read=False).update(is_read=True)


def send_queued_mail() -> None:
    """A sent message is deleted, as it may hold a sign-in link. A sandbox shows its mail instead."""
    if clock.exchange().is_sandbox:
        return
    with transaction.atomic():
        if not locks.try_take("mail"):  # one sender at a time leaves a worker free for the rest
            return
        waiting = Mail.objects.filter(attempts__lt=_MAX_ATTEMPTS).order_by("attempts", "id")
        for letter in waiting[:_MAILS_A_ROUND]:
            try:
                mail.send_mail(letter.subject, letter.body, None, [letter.recipient])
            except (OSError, ValueError):
                logger.exception("Could not send e-mail %s", letter.pk)
                Mail.objects.filter(pk=letter.pk).update(attempts=F("attempts") + 1)
                return  # the server may be down: the others go first in the next round
            letter.delete()
