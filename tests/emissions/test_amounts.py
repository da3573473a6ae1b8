"""Programmes, placements outside the exchange, activation, and what is outstanding."""

from datetime import date
from functools import partial

import pytest
from django.core.management.base import CommandError

from apps.billing.models import Charge
from apps.corporate.services import outside
from apps.emissions import services
from apps.emissions.models import Emission
from apps.payments.services import declaring
from apps.programmes import services as programmes
from apps.programmes.selectors import room
from apps.trading.selectors.desk import tradable
from tests.auctions.scene import PROGRAMME, SAVINGS, in_circulation
from tests.market import BOND, BOND_TERMS, FRIDAY, MONDAY, TUESDAY, fresh, refused


def approved(market, **terms):
    programme = market.do(programmes.file_programme, "issuer", **{**PROGRAMME, **terms})
    market.do(programmes.approve_programme, "listing", programme)
    return programme


def series(market, programme, number, amount, **terms):
    return market.file_emission(
        code=f"0NTEST00005{number}", programme=programme.pk, authorised=amount, **terms
    )


def test_a_programme_admits_series_up_to_its_amount_and_until_it_expires(market):
    programme = approved(market)
    first, second, third = (
        series(market, programme, n, amount)
        for n, amount in enumerate((2_000_000, 2_000_000, 1_000_000))
    )
    market.do(services.admit_emission, "listing", first)
    assert refused(market.do, services.admit_emission, "listing", second).codes == [
        "above_programme"
    ]
    assert refused(series, market, programme, 4, 1_001_000).codes == ["above_programme"]
    assert refused(series, market, programme, 4, 1000, currency="USD").codes == [
        "outside_programme"
    ]
    assert refused(series, market, programme, 4, 1000, who="company").codes == ["invalid_choice"]
    page = market.browser().get(programme.get_absolute_url()).text
    assert (first.get_absolute_url() in page, third.get_absolute_url() in page) == (True, False)
    market.go(date(2027, 4, 1), "00:00")
    assert refused(market.do, services.admit_emission, "listing", third).codes == [
        "programme_not_in_force"
    ]
    market.verify()


@pytest.mark.parametrize("is_revolving", [True, False])
def test_a_series_that_has_matured_makes_room_only_in_a_revolving_programme(market, is_revolving):
    programme = approved(market, is_revolving=is_revolving)
    market.do(
        services.admit_emission,
        "listing",
        series(market, programme, 1, 3_000_000, kind="zero", maturity=FRIDAY),
    )
    assert room(programme) == 0
    market.go(FRIDAY, "09:00")
    assert room(programme) == 3_000_000 * is_revolving


def test_a_placement_outside_counts_as_outstanding_and_cannot_be_auctioned_again(market):
    authorised = market.announce().emission.authorised
    report = partial(market.do, outside.report_placement, "issuer", emission=BOND, price=99)
    assert refused(report, quantity=authorised - 9_999_000).codes == ["above_unplaced"]
    assert refused(report, quantity=1000, closed_on="2027-02-25").codes == ["late_notice"]
    late = report(quantity=1000, closed_on="2027-02-25", late_reason="Olvido")
    whole = report(quantity=authorised - 10_000_000, closed_on="2027-02-26")
    assert market.browser("alfa").get(whole.get_absolute_url()).status_code == 404
    market.do(outside.approve_placement, "operations", whole)
    assert refused(market.do, outside.approve_placement, "operations", late).codes == [
        "above_unplaced"
    ]
    assert refused(market.file_auction, amount=1000).codes == ["above_unplaced"]
    assert fresh(whole.emission).outstanding == authorised - 10_000_000
    market.verify()


def test_the_amount_outstanding_follows_amortisation_and_redemption(market):
    terms = {"issue_date": "2027-01-05", "maturity": "2027-04-05", "frequency": 12}
    market.do(services.admit_emission, "listing", emission := market.file_emission(**terms))
    in_circulation(market, emission.code, {"ALFA-1": 600_000, "elsewhere": 400_000})
    market.pay("TESORO", 1_000_000)
    declared = market.do(
        declaring.declare_amortisation,
        "issuer",
        emission=emission.code,
        retired_pct=25,
        due_on=FRIDAY,
    )
    market.do(declaring.announce_payment, "listing", declared)
    market.go(date(2027, 4, 5), "08:00")
    moves = market.api("alfa").get(f"emissions/{emission.pk}/movements/").json()
    assert [(one["kind"], one["outstanding"]) for one in moves] == [
        ("placed_outside", "1000000.00"),
        ("repaid", "750000.00"),
        ("repaid", "0.00"),
    ]
    market.verify()
    Emission.objects.filter(pk=emission.pk).update(outstanding=1)
    with pytest.raises(CommandError):
        market.verify()


@pytest.mark.parametrize(("asked", "active"), [(MONDAY, TUESDAY), (FRIDAY, date(2027, 3, 8))])
def test_a_certificate_is_activated_at_one_on_the_next_business_day(market, asked, active):
    market.go(asked, "09:00")
    terms = {
        **BOND_TERMS,
        "instrument": "ci",
        "code": "0NTEST000055",
        "series": "C",
        "authorised": 5000,
    }
    assert market.api("company").post("emissions/activate/", terms).status_code == 403
    emission = market.do(services.request_activation, SAVINGS, **terms)
    assert refused(market.file_emission, code="0NTEST000055").codes == ["code_taken"]
    market.go(active, "12:59")
    assert not tradable("individual").exists()
    market.go(active, "13:00")
    assert tradable("individual").get().outstanding == 5000
    for step in (services.suspend_emission, services.reinstate_emission):
        market.do(step, "listing", emission, reason="R")
    assert Charge.objects.values_list("firm__code", "amount").get() == ("AHORRO", 50)
    market.verify()
