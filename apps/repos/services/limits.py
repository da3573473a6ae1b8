"""A lender's limits on its counterparties in RREP (Reglas, Generalidades section 1)."""

from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor, Party, Role
from apps.core.rules.refusals import Refusal
from apps.core.services import audit
from apps.core.workflow import action
from apps.participants.models import Firm
from apps.repos.forms.repos import RepoLimitForm
from apps.repos.models import Repo, RepoLimit
from apps.repos.selectors import repos
from apps.repos.services.flows import hold_market, repo_flow
from apps.trading.selectors.today import Today
from apps.trading.services.flows import DESK_HEADS


@action(_("Set a counterparty limit"), by=[DESK_HEADS], form=RepoLimitForm)
def set_repo_limit(*, actor: Actor, counterparty: Firm, amount: Decimal | None = None) -> None:
    """With no limit, a firm lends to any counterparty that it has not excluded."""
    if amount is not None and amount < 0:
        raise Refusal("negative", "It cannot be negative.", "amount")
    hold_market(actor)
    pair = {"firm_id": actor.firm_id or 0, "counterparty": counterparty}
    RepoLimit.objects.filter(**pair).delete()
    limit = RepoLimit(**pair) if amount is None else RepoLimit.objects.create(**pair, amount=amount)
    audit.record(limit, actor=actor, action=set_repo_limit.key)


@repo_flow.transition(
    Repo.State.values,
    None,
    _("Release from the limit"),
    by=[Party((Role.DESK_HEAD,), of=("lender_id",))],
    when=lambda repo: repos.drawn(Today()).filter(pk=repo.pk).exists(),
    audited=False,
)
def release_limit(repo: Repo, *, actor: Actor) -> None:
    """As after an early settlement or a position sale. The borrower is not told."""
    Repo.objects.filter(pk=repo.pk).update(exposure=None)
