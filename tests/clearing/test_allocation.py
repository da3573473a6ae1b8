from decimal import Decimal as D

import pytest
from django.core.files.base import ContentFile

from apps.clearing.models import Allocation, Extension
from apps.clearing.services import agreements, allocating, confirming, extensions
from apps.contracts.models import Contract
from tests.clearing.deals import OFFICE, OPENING, batch, deal, fees, held, side, state, stock, told
from tests.market import (
    BOND,
    FRIDAY,
    MONDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    errors,
    fresh,
    refused,
    together,
)
from tests.portal.test_bad_input import AWKWARD


@pytest.fixture
def bought(market):
    """Alfa buys 10,000 from Beta on Monday, for Wednesday."""
    stock(market, "BETA", 100_000)
    return deal("ALFA", "BETA", 10_000, 9_900)


def allocate(market, contracts, accounts, who=OFFICE):
    return market.do(allocating.allocate_sides, who, contracts=str(contracts), accounts=accounts)


def give_up(market, contracts, accounts="BANCO-0"):
    terms = {"contracts": str(contracts), "custodian": "BANCO", "accounts": accounts}
    return market.do(allocating.give_up_sides, OFFICE, **terms)[0]


def test_a_side_is_split_among_clients_and_settles_into_their_accounts(market, bought):
    allocate(market, bought, "ALFA-1: 6000; alfa-2: 4000")
    market.go(WEDNESDAY, "15:00")
    assert [held(code) for code in ("ALFA", "ALFA-1", "ALFA-2")] == [0, 6000, 4000]
    assert (market.balance("ALFA", "CRC"), fees("ALFA")) == (OPENING - 9900, [("allocation", 1)])
    market.verify()


def test_many_sides_go_to_one_account_and_a_later_instruction_replaces_the_earlier(market, bought):
    other = deal("ALFA", "BETA", 2000)
    allocate(market, bought, "ALFA-1: 6000; ALFA-2: 4000")
    allocate(market, f"{bought}, {other}", "ALFA-2")
    market.go(WEDNESDAY, "15:00")
    assert (held("ALFA-1"), held("ALFA-2")) == (0, 12_000)
    assert sorted(Allocation.objects.values_list("state", flat=True)) == [
        "final",
        "final",
        "replaced",
    ]
    market.verify()


@pytest.mark.parametrize(
    ("accounts", "code"),
    [
        ("ALFA-1: 6000; ALFA-2: 3000", "not_whole"),
        ("ALFA-1: 9500; ALFA-2: 500", "off_multiple"),
        ("ALFA-1: 5000; ALFA-1: 5000", "account_repeated"),
        ("ALFA-1: 5000; ALFA-2", "required"),
        ("ALFA-1: 0", "not_whole"),
        ("BETA-1", "unknown_account"),
        ("<b>", "not_an_account"),
    ],
)
def test_a_wrong_split_is_refused(market, bought, accounts, code):
    assert code in refused(allocate, market, bought, accounts).codes


def test_an_undivided_side_goes_to_a_single_account(market):
    number = deal("ALFA", "BETA", 2000, undivided_side="buyer")
    assert refused(allocate, market, number, "ALFA-1: 1000; ALFA-2: 1000").codes == ["undivided"]
    assert len(allocate(market, number, "BETA-1: 1000; BETA-2: 1000", "beta")) == 1


def test_another_firms_contract_is_as_unknown_as_one_that_does_not_exist(market, bought):
    real, none = (refused(allocate, market, n, "GAMA-1", "gama") for n in (bought, bought + 1))
    assert str(real).replace(str(bought), "") == str(none).replace(str(bought + 1), "")
    assert refused(allocate, market, f"{bought}-S", "ALFA-1").codes == ["unknown_contract"]


def test_a_firm_on_both_sides_must_say_which(market):
    number = deal("ALFA", "ALFA")
    assert refused(allocate, market, number, "ALFA-1").codes == ["side_needed"]
    assert allocate(market, f"{number}-V", "ALFA-1")[0].side == "seller"


def test_the_broker_confirms_and_then_the_custodian(market, bought):
    assert refused(market.do, allocating.reconfirm_sides, OFFICE, contracts=str(bought)).codes == [
        "wrong_state"
    ]
    for action, reached in (
        (allocating.confirm_sides, "confirmed"),
        (allocating.reconfirm_sides, "final"),
    ):
        market.do(action, OFFICE, contracts=str(bought))
        assert side(bought).state == reached
    assert (side(bought, "seller").state, fees("ALFA")) == ("untouched", [])


def test_a_file_allocates_confirms_and_gives_up_wholly_or_not_at_all(market, bought):
    other, api = deal("ALFA", "BETA", 2000), market.api(OFFICE)

    def send(last):
        rows = (
            f"Contrato;Cuenta;Cantidad;Custodio\n{bought};ALFA-1;6000\n{bought};ALFA-2;4000\n{last}"
        )
        return api.post("sides/upload/", {"file": ContentFile(rows.encode(), "a.csv")}, files=True)

    answer = send(f"{other};NADIE;;BANCO")
    assert (answer.status_code, Allocation.objects.count()) == (400, 0)
    assert "Row 4" in answer.text
    assert [(row["state"], row["member"]) for row in send(f"{other};BANCO-0;;BANCO").json()] == [
        ("confirmed", "ALFA"),
        ("given_up", "BANCO"),
    ]


def test_rest_allocates_and_lists_the_sides(market, bought):
    api = market.api(OFFICE)
    made = api.post("sides/allocate/", {"contracts": str(bought), "accounts": "ALFA-1"})
    assert made.status_code == 201
    (row,) = api.get("sides/", state="allocated").json()["results"]
    assert row["accounts"] == [{"account": "ALFA-1", "quantity": "10000.00"}]
    assert errors(api.post("sides/allocate/", {"contracts": "x", "accounts": "A"})) == [
        ("not_a_contract", "contracts")
    ]


def test_an_accepted_give_up_makes_the_custodian_pay(market, bought):
    offer = give_up(market, bought)
    assert market.api("bank").get(f"contracts/{bought}/").status_code == 404
    market.do(confirming.accept_give_up, "bank", offer)
    assert refused(allocate, market, bought, "BANCO-0").codes == ["given_up"]
    assert refused(allocate, market, bought, "BANCO-0", "bank").codes == ["given_up"]
    market.go(WEDNESDAY, "15:00")
    assert (held("BANCO"), market.balance("BANCO", "CRC")) == (10_000, OPENING - 9900)
    assert (market.balance("ALFA", "CRC"), fees("ALFA")) == (OPENING, [("give_up", 5)])
    market.verify()


def test_a_rejected_give_up_leaves_the_broker_settling_in_its_own_account(market, bought):
    allocate(market, bought, "ALFA-1: 6000; ALFA-2: 4000")
    market.do(confirming.reject_give_up, "bank", give_up(market, bought), reason="Not ours")
    market.go(WEDNESDAY, "15:00")
    assert (held("ALFA"), held("ALFA-1"), held("BANCO")) == (10_000, 0, 0)
    assert fees("ALFA")[-1] == ("give_up_rejected", 50)
    market.verify()


def test_the_eves_windows_close_at_their_printed_times(market, bought):
    other = deal("ALFA", "BETA")
    market.go(TUESDAY, "15:29")
    offer = give_up(market, bought)
    market.go(TUESDAY, "15:31", tick=False)
    assert refused(give_up, market, other).codes == ["too_late"]
    market.go(TUESDAY, "15:46", tick=False)
    assert refused(market.do, confirming.reject_give_up, "bank", offer, reason="R").codes == [
        "too_late"
    ]
    market.go(TUESDAY, "16:29", tick=False)
    allocate(market, other, "ALFA-1")
    market.go(TUESDAY, "16:30", tick=False)
    assert refused(allocate, market, other, "ALFA-2").codes == ["too_late"]


def test_silence_settles_all_four_kinds_of_pending_item(market, bought):
    numbers = [bought, *(deal("ALFA", "BETA") for _ in range(3))]
    allocate(market, f"{numbers[1]} {numbers[2]}", "ALFA-1")
    market.do(allocating.confirm_sides, OFFICE, contracts=str(numbers[2]))
    give_up(market, numbers[3])
    for hour, states in (
        ("16:29", ["untouched", "allocated", "confirmed", "given_up"]),
        ("16:30", ["confirmed", "confirmed", "confirmed", "given_up"]),
        ("16:45", ["final"] * 4),
    ):
        market.go(TUESDAY, hour)
        assert [side(number).state for number in numbers] == states
    market.go(WEDNESDAY, "15:00")
    assert (held("ALFA"), held("ALFA-1"), held("BANCO")) == (10_000, 2000, 1000)
    market.verify()


def test_same_day_contracts_have_the_afternoons_silences_and_need_the_custodians_word(market):
    stock(market, "BETA", 3000)
    market.go(MONDAY, "11:00")
    accepted, ignored, kept = (deal("ALFA", "BETA", day=MONDAY) for _ in range(3))
    give_up(market, f"{accepted} {ignored}")
    market.go(MONDAY, "13:29")
    allocate(market, kept, "ALFA-1")
    market.go(MONDAY, "13:44")
    assert refused(allocate, market, kept, "ALFA-2").codes == ["too_late"]
    market.do(allocating.accept_give_ups, "bank", contracts=str(accepted))
    market.go(MONDAY, "15:00")
    assert (held("BANCO"), held("ALFA"), held("ALFA-1")) == (1000, 1000, 1000)
    assert told(market, OFFICE, "give-up was not accepted") == 1
    market.verify()


def test_a_silence_is_extended_twice_at_most_and_each_request_is_logged(market, bought):
    def ask():
        return market.do(extensions.request_extension, OFFICE, batch="L-20270303", reason="Outage")

    def grant(request, minutes):
        market.do(extensions.grant_extension, "operations", request, minutes=minutes)

    market.go(TUESDAY, "16:05")
    first, second, third = ask(), ask(), ask()
    assert refused(grant, first, 16).codes == ["bad_minutes"]
    grant(first, 15)
    grant(second, 5)
    assert refused(grant, third, 5).codes == ["no_more_extensions"]
    market.go(TUESDAY, "16:49")
    allocate(market, bought, "ALFA-1")
    for hour, reached in (("17:04", "confirmed"), ("17:05", "final")):
        market.go(TUESDAY, hour)
        assert side(bought).state == reached
    assert list(Extension.objects.order_by("pk").values_list("state", "minutes")) == [
        ("approved", 15),
        ("approved", 5),
        ("declined", None),
    ]
    assert told(market, "beta", "is now at 2 Mar 2027, 16:50") == 1
    market.go(WEDNESDAY, "13:26")
    assert refused(ask).codes == ["too_late"]
    market.verify()


def test_an_extended_afternoon_silence_holds_back_the_blocking_and_not_the_settlement(market):
    stock(market, "BETA", 1000)
    number = deal("ALFA", "BETA", day=MONDAY)
    market.go(MONDAY, "12:00")
    request = market.do(extensions.request_extension, OFFICE, batch="L-20270301", reason="Outage")
    market.do(extensions.grant_extension, "operations", request, minutes=15)
    for hour, stage in (("13:59", "early_blocked"), ("14:00", "securities_blocked")):
        market.go(MONDAY, hour)
        assert batch(MONDAY).state == stage
    market.go(MONDAY, "15:00")
    assert state(number) == "settled"


def extend(market, reference, minutes=15):
    request = market.do(extensions.request_extension, OFFICE, batch=reference, reason="Outage")
    market.do(extensions.grant_extension, "operations", request, minutes=minutes)


def test_the_custodians_silence_is_extended_alone_once_the_brokers_is_too_near(market):
    number = deal("ALFA", "BETA", day=MONDAY)
    market.go(MONDAY, "13:20")
    extend(market, "L-20270301")
    for hour, reached in (("13:30", "confirmed"), ("13:59", "confirmed"), ("14:00", "final")):
        market.go(MONDAY, hour)
        assert side(number).state == reached


@pytest.mark.parametrize("cycle", ["restricted", "bilateral"])
def test_no_extension_moves_the_hour_at_which_a_batch_settles(market, cycle):
    stock(market, "BETA", 1000)
    number = deal("ALFA", "BETA", cycle=cycle)
    reference = batch(cycle=cycle).reference
    extend(market, reference)
    assert refused(extend, market, reference, 5).codes == ["delays_the_day"]
    market.go(WEDNESDAY, "11:00")
    assert state(number) == "settled"


def test_the_late_batch_settles_on_its_silence_even_if_that_is_extended(market):
    stock(market, "BETA", 1000)
    number = deal("ALFA", "BETA", cycle="late")
    extend(market, "M-20270303")
    for hour, reached in (("15:59", "pending"), ("16:00", "settled")):
        market.go(WEDNESDAY, hour)
        assert state(number) == reached


def test_an_agreement_moves_every_contract_until_the_third_business_day_after_notice(market):
    def settles_for_alfa(day):
        return Contract.objects.get(pk=deal("ALFA-1", "BETA", day=day)).buyer_member.code

    stock(market, "BETA", 10_000)
    agreement = market.do(agreements.propose_agreement, OFFICE, custodian="BANCO")
    assert settles_for_alfa(WEDNESDAY) == "ALFA"
    market.do(agreements.accept_agreement, "bank", agreement)
    assert settles_for_alfa(WEDNESDAY) == "BANCO"
    market.do(agreements.give_notice, "bank", agreement, reason="Closing the service")
    market.go(THURSDAY, "12:00")
    assert settles_for_alfa(FRIDAY) == "BANCO"
    market.go(FRIDAY, "09:00", tick=False)
    assert settles_for_alfa(FRIDAY) == "ALFA"
    market.go(FRIDAY, "15:00")
    assert (fresh(agreement).state, held("BANCO"), held("ALFA-1")) == ("ended", 2000, 2000)
    assert fees("ALFA") == [("allocation", D("0.50"))] * 2
    market.verify()


def test_an_answer_and_a_new_instruction_at_once_leave_one_standing(committed):
    stock(committed, "BETA", 1000)
    number = deal("ALFA", "BETA")
    offer = give_up(committed, number)
    results = together(
        lambda: committed.do(confirming.accept_give_up, "bank", offer),
        lambda: allocate(committed, number, "ALFA-1"),
    )
    assert sum(isinstance(result, Exception) for result in results) == 1
    committed.go(WEDNESDAY, "15:00")
    assert held("BANCO", BOND) + held("ALFA-1", BOND) == 1000
    committed.verify()


@pytest.mark.parametrize(
    ("path", "who", "valid"),
    [
        (
            "sides/give-up/",
            OFFICE,
            {"contracts": "{}", "custodian": "BANCO", "accounts": "BANCO-0"},
        ),
        ("extensions/", OFFICE, {"batch": "L-20270301", "reason": "R"}),
        ("shortfalls/request/", OFFICE, {"contract": "{}", "reason": "R"}),
    ],
)
def test_no_value_in_any_field_breaks_an_instruction(market, path, who, valid):
    number, api = deal("ALFA", "BETA", day=MONDAY), market.api(who)
    valid = {name: value.format(number) for name, value in valid.items()}
    odd = [*AWKWARD, *(f"BANCO-0: {value}" for value in AWKWARD)]
    bodies = [{**valid, name: value} for name in valid for value in odd]
    assert api.post(f"{path}?dry_run=true", valid).status_code == 200
    assert max(api.post(f"{path}?dry_run=true", body).status_code for body in bodies) < 500
