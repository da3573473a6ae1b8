"""Polling other firms' traders, and the commission's review of their votes (Reglas, Anulación d.2)."""

from collections.abc import Iterable
from datetime import timedelta
from random import SystemRandom
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.cases import selectors as cases
from apps.cases.services.files import CaseFlow, Turn
from apps.core import clock
from apps.core.actors import CLOCK, SUPERVISION, Actor, Party, Role
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Refusal
from apps.core.wording import Remark
from apps.core.workflow import Awaiting, Workflow
from apps.supervision import forms
from apps.supervision.models import Annulment, Ballot, Poll
from apps.supervision.rules.polls import draw
from apps.supervision.selectors import annulments as selectors

State = Poll.State

VOTER = Party((Role.TRADER,), of=("firm_id",), when=lambda actor, row: actor.user_id == row.user_id)
OTHER_AREAS = tuple(
    Party((role,), when=lambda actor, row: actor.roles.isdisjoint(row.areas))
    for role in selectors.COMMISSION[1:]
)

flow = CaseFlow(
    Poll,
    visible=selectors.polls,
    sealed=True,
    lock_name="annulments",
    turns={
        State.REVIEW: Turn(_("Review the votes"), (SUPERVISION,), lambda row: None),
        State.ENDORSING: Turn(
            _("Agree with the review, or send it back"), OTHER_AREAS, lambda row: None
        ),
    },
)
ballot_flow = Workflow(
    Ballot,
    visible=selectors.ballots,
    sealed=True,
    exclusive=True,
    awaiting={
        Ballot.State.PENDING: Awaiting(_("Cast my vote"), (VOTER,), lambda row: row.closes_at)
    },
)


def join(row: Annulment) -> Poll:
    """The poll of this trade and those identical to it. A voter who is now a party voids the round."""
    found = Poll.objects.filter(likeness=row.likeness).first()
    if found is None:
        return flow.open(Poll(likeness=row.likeness, first=row), actor=CLOCK)
    poll = flow.lock(found)
    if _this_round(poll).filter(firm__in=selectors.parties(poll.likeness)).exists():
        redraw_poll.if_open(poll)
    return Poll.objects.get(pk=poll.pk)


def _this_round(poll: Poll) -> Any:
    return poll.ballots.filter(round=poll.round).exclude(state=Ballot.State.VOID)


def _can_be_held(poll: Poll) -> bool:
    return len(selectors.voters(poll)) >= cases.count("annulment.voters")


@flow.at_once([State.DRAWING], State.VOTING, _("Draw the voters"), when=_can_be_held)
def draw_voters(poll: Poll, *, actor: Actor) -> None:
    """Each is told at once."""
    poll.closes_at = clock.now() + timedelta(minutes=cases.count("annulment.vote_minutes"))
    poll.areas, poll.ayes, poll.noes = [], None, None
    for voter in draw(selectors.voters(poll), cases.count("annulment.voters"), SystemRandom()):
        terms = {"user_id": voter.user, "firm_id": voter.firm, "closes_at": poll.closes_at}
        ballot_flow.start(Ballot.objects.create(poll=poll, round=poll.round, **terms), actor=CLOCK)


@flow.at_once([State.DRAWING], State.UNDECIDED, _("Too few voters"))
def abandon_poll(poll: Poll, *, actor: Actor) -> Remark:
    """The rulebook's number of voters is a minimum."""
    return _("Too few traders are eligible for a poll.")


@flow.transition(Poll.LIVE, State.DRAWING, _("Draw again"))
def redraw_poll(poll: Poll, *, actor: Actor) -> None:
    """The round is held again, and does not count as another."""
    void_ballot.for_all(_this_round(poll), actor=CLOCK)


@ballot_flow.transition(
    [Ballot.State.PENDING, Ballot.State.CAST, Ballot.State.MISSED],
    Ballot.State.VOID,
    _("Set aside"),
)
def void_ballot(ballot: Ballot, *, actor: Actor) -> None:
    """Its round was drawn again."""


@ballot_flow.transition(
    [Ballot.State.PENDING],
    Ballot.State.CAST,
    _("Cast my vote"),
    by=[VOTER],
    form=forms.VoteForm,
    name="vote",
)
def cast_vote(ballot: Ballot, *, actor: Actor, answer: str, reasoning: str = "") -> None:
    """This is final. Only the commission reads it."""
    if answer != Ballot.Answer.IGNORE and not reasoning:
        raise Refusal(
            "required", "A yes or a no needs its reasons (Reglas, Anulación d.2.v).", "reasoning"
        )
    ballot.answer, ballot.reasoning, ballot.cast_at = answer, reasoning, clock.now()


@ballot_flow.transition([Ballot.State.PENDING], Ballot.State.MISSED, _("Expire"))
def miss_vote(ballot: Ballot, *, actor: Actor) -> None:
    """Its minutes ran out."""


@flow.transition(
    [State.VOTING], State.COUNTED, _("Close the voting"), due=lambda poll: poll.closes_at
)
def close_voting(poll: Poll, *, actor: Actor) -> None:
    """On time, or as soon as everyone has answered."""
    miss_vote.for_all(poll.ballots.all(), actor=CLOCK)


def _follow_ballot(ballot: Ballot) -> None:
    if (
        ballot.state == Ballot.State.CAST
        and not ballot.poll.ballots.filter(state=Ballot.State.PENDING).exists()
    ):
        close_voting.if_open(ballot.poll)


@flow.at_once(
    [State.COUNTED],
    State.REVIEW,
    _("Convene the commission"),
    when=lambda poll: selectors.valid_votes(poll).exists(),
)
def convene_commission(poll: Poll, *, actor: Actor) -> None:
    """Supervision chairs it."""


@flow.transition(
    [State.REVIEW],
    State.ENDORSING,
    _("Review the votes"),
    by=[SUPERVISION],
    form=forms.VoteReviewForm,
)
def review_votes(poll: Poll, *, actor: Actor, excluded: Iterable[Ballot], reason: str) -> None:
    """It holds once enough of the commission's other areas agree."""
    selectors.valid_votes(poll).update(is_excluded=False)
    selectors.valid_votes(poll).filter(pk__in=[ballot.pk for ballot in excluded]).update(
        is_excluded=True
    )
    poll.areas = [Role.SUPERVISION.value]


@flow.transition([State.ENDORSING], None, _("Agree with the review"), by=OTHER_AREAS)
def endorse_review(poll: Poll, *, actor: Actor) -> None:
    """Each area counts once."""
    poll.areas = [*poll.areas, *sorted(actor.roles.intersection(selectors.COMMISSION))[:1]]


@flow.transition(
    [State.ENDORSING], State.REVIEW, _("Send it back"), by=OTHER_AREAS, form=ReasonForm
)
def return_review(poll: Poll, *, actor: Actor, reason: str) -> None:
    """The chair reviews the votes again."""
    poll.areas = []


@flow.at_once(
    [State.COUNTED, State.ENDORSING],
    State.TALLIED,
    _("Count the votes"),
    when=lambda poll: (
        poll.state == State.COUNTED or len(poll.areas) >= cases.count("annulment.commission")
    ),
)
def tally_votes(poll: Poll, *, actor: Actor) -> str:
    """A round with no yes and no no needs no commission."""
    answers = list(
        selectors.valid_votes(poll).filter(is_excluded=False).values_list("answer", flat=True)
    )
    poll.ayes, poll.noes = answers.count(Ballot.Answer.YES), answers.count(Ballot.Answer.NO)
    return f"{poll.ayes}–{poll.noes}"


@flow.at_once([State.TALLIED], State.CARRIED, _("Carry"), when=lambda poll: poll.ayes > poll.noes)
def carry_poll(poll: Poll, *, actor: Actor) -> None:
    """By a simple majority."""


@flow.at_once([State.TALLIED], State.DEFEATED, _("Defeat"), when=lambda poll: poll.noes > 0)
def defeat_poll(poll: Poll, *, actor: Actor) -> None:
    """A tie is no majority, and the trade stands."""


@flow.at_once(
    [State.TALLIED],
    State.DRAWING,
    _("Start another round"),
    when=lambda poll: poll.round < cases.count("annulment.rounds"),
)
def repeat_poll(poll: Poll, *, actor: Actor) -> None:
    """No valid vote was left."""
    poll.round += 1


@flow.at_once([State.TALLIED], State.UNDECIDED, _("End without a result"))
def exhaust_poll(poll: Poll, *, actor: Actor) -> None:
    """The last round is over, and the trade stands."""


@flow.transition(Poll.LIVE, State.LAPSED, _("Lapse"))
def lapse_poll(poll: Poll, *, actor: Actor) -> None:
    """None of its trades can be annulled any more."""
    miss_vote.for_all(poll.ballots.all(), actor=CLOCK)


ballot_flow.followers.append(_follow_ballot)
