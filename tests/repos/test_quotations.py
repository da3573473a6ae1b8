import pytest

from apps.clearing.services import agreements, allocating, confirming
from apps.margins.selectors import positions
from apps.repos.models import Repo, RepoAnswer
from apps.repos.services import offers, quotations
from tests.clearing.deals import OFFICE, held, stock, told
from tests.market import TUESDAY, fresh, refused
from tests.repos.desk import MILLION, NEXT_FRIDAY, PAPER, content, draw, in_trust, lend, pool


def quote(desk):
    terms = {"emission": PAPER, "quantity": 100 * MILLION, "days": 10, "rate_pct": 7}
    return desk.do(quotations.quote_repo, "alfa", custodian="BANCO", **terms)


def answer(desk, who, quotation, amount, rate_pct, **more):
    step = quotations.answer_repo_quotation
    return desk.do(step, who, quotation, amount=amount, rate_pct=rate_pct, **more)


def allot(desk, quotation, *answers):
    chosen = [str(one.pk) for one in answers]
    desk.do(quotations.allot_repo_quotation, "alfa", fresh(quotation), answers=chosen)


def test_a_quoted_repo_is_given_up_to_its_custodian_whose_client_gives_the_collateral(desk):
    stock(desk, "BANCO", 100 * MILLION, PAPER)
    quotation = quote(desk)
    taken, dear = (
        answer(desk, who, quotation, 42_750_000, rate) for who, rate in (("beta", 6), ("gama", 9))
    )
    desk.at("10:05")
    allot(desk, quotation, taken)
    repo = Repo.objects.get()
    assert (repo.first_leg, repo.rate_pct, repo.contract.quantity) == (42_750_000, 6, 50 * MILLION)
    assert (fresh(taken).state, fresh(dear).state) == ("allotted", "unallotted")

    given = {"contracts": str(repo.pk), "custodian": "BANCO", "accounts": "BANCO-0"}
    (offer,) = desk.do(allocating.give_up_sides, OFFICE, **given)
    desk.do(confirming.accept_give_up, "bank", offer)
    desk.at("15:00", TUESDAY)
    assert (fresh(repo).cover.member.code, held("BANCO", PAPER)) == ("BANCO", 50 * MILLION)
    assert not told(desk, "operations", "custodian other than")
    desk.at("15:00", NEXT_FRIDAY)
    assert (held("BANCO", PAPER), in_trust()) == (100 * MILLION, {})


def test_staff_hear_of_a_quoted_repo_that_was_not_given_up(desk):
    quotation = quote(desk)
    taken = answer(desk, "beta", quotation, 85_500_000, 6)
    desk.at("10:05")
    allot(desk, quotation, taken)
    desk.at("15:00", TUESDAY)
    assert told(desk, "operations", "custodian other than") == 1


def test_answers_are_sealed_for_five_minutes_and_then_shown_without_names(desk):
    quotation = quote(desk)
    kept, withdrawn = (answer(desk, who, quotation, 77_777_000, "6.54") for who in ("beta", "gama"))
    desk.do(quotations.amend_repo_answer, "beta", kept, rate_pct="6.43")
    desk.do(quotations.withdraw_repo_answer, "gama", withdrawn)
    path = f"repo-quotations/{quotation.pk}/"
    for who in ("alfa", "delta", "operations"):
        assert desk.api(who).get(f"{path}book/").status_code == 409
        assert desk.api(who).get("repo-answers/").json()["results"] == []
        assert "777" not in content(desk.browser(who).get(f"/{path}"))

    desk.at("10:05", tick=False)
    refused(desk.do, quotations.amend_repo_answer, "beta", kept, rate_pct=5)
    refused(answer, desk, "delta", quotation, 77_777_000, 5)
    desk.at("10:05")
    book = desk.api("delta").get(f"{path}book/")
    assert [float(one["rate_pct"]) for one in book.json()] == [6.43]
    for page in (f"/{path}", f"/{path}allot/"):
        assert "BETA" not in content(desk.browser("alfa").get(page)).upper()
    desk.at("10:10")
    assert (fresh(quotation).state, fresh(kept).state) == ("void", "unallotted")


@pytest.mark.parametrize(
    ("amount", "more", "code"),
    [
        (85_500_001, {}, "above_quoted"),
        (499_999, {}, "under_repo_minimum"),
        (MILLION, {"lot": "partial"}, "total_only"),
    ],
)
def test_an_answer_is_checked(desk, amount, more, code):
    assert refused(answer, desk, "beta", quote(desk), amount, 6, **more).codes == [code]


def test_no_more_is_allotted_than_was_quoted(desk):
    quotation = quote(desk)
    answers = [answer(desk, who, quotation, 50 * MILLION, 6) for who in ("beta", "gama")]
    desk.at("10:05")
    assert refused(allot, desk, quotation, *answers).codes == ["above_quoted"]
    desk.do(quotations.void_repo_quotation, "alfa", fresh(quotation))
    assert set(RepoAnswer.objects.values_list("state", flat=True)) == {"unallotted"}
    desk.at("12:51")
    assert refused(quote, desk).codes == ["too_late_to_quote"]


def test_a_pool_at_another_custodian_borrows_by_quotation_and_settles_there(desk):
    stock(desk, "BANCO", 1000 * MILLION, PAPER)
    cover = pool(desk, who="bank", account="BANCO-0", broker="ALFA")
    terms = {"pool": cover.pk, "amount": 500 * MILLION, "days": 11, "rate_pct": 7}
    assert refused(desk.do, offers.draw_on_pool, "alfa", **terms).codes == ["needs_a_quotation"]
    quotation = desk.do(quotations.quote_on_pool, "alfa", **terms)
    whole = answer(desk, "beta", quotation, 300 * MILLION, "7.3")
    part = answer(desk, "gama", quotation, 400 * MILLION, "14.6", lot="partial")
    desk.at("10:05")
    allot(desk, quotation, part, whole)
    assert (fresh(whole).filled, fresh(part).filled) == (300 * MILLION, 200 * MILLION)
    assert positions.available(cover) == 855 * MILLION - 300_660_000 - 200_880_000
    before = desk.balance("BANCO", "CRC")
    desk.at("15:00")
    assert desk.balance("BANCO", "CRC") - before > 499 * MILLION
    assert set(Repo.objects.values_list("state", "borrower_member__code")) == {("open", "BANCO")}


def test_a_firm_cannot_quote_its_own_pool_which_would_name_it(desk):
    terms = {"pool": pool(desk).pk, "amount": 500 * MILLION, "days": 11, "rate_pct": 7}
    assert refused(desk.do, quotations.quote_on_pool, "alfa", **terms).codes == ["own_pool"]


def test_under_a_standing_agreement_a_pool_trades_in_the_book_and_renews_by_quotation(desk):
    stock(desk, "BANCO", 1000 * MILLION, PAPER)
    cover = pool(desk, who="bank", account="BANCO-0", broker="ALFA")
    agreement = desk.do(agreements.propose_agreement, OFFICE, custodian="BANCO")
    desk.do(agreements.accept_agreement, "bank", agreement)
    draw(desk, cover, 800 * MILLION, days=1)
    lend(desk, board="RECU", generic_class="RESOC", amount=800 * MILLION, days=1)
    desk.at("10:00", TUESDAY)
    assert list(Repo.objects.values_list("state", "borrower_member__code")) == [("open", "BANCO")]
    terms = {"pool": cover.pk, "amount": 800 * MILLION, "days": 7, "rate_pct": 7}
    assert refused(desk.do, quotations.quote_on_pool, "alfa", **terms).codes == ["pool_exhausted"]
    quotation = desk.do(quotations.quote_on_pool, "alfa", is_renewal=True, **terms)
    taken = answer(desk, "beta", quotation, 800 * MILLION, 7)
    desk.at("10:05")
    allot(desk, quotation, taken)
    assert Repo.objects.count() == 2
