import pytest

from apps.clearing.models import Batch
from apps.clearing.services import allocating, batches, extraordinary
from tests.clearing.deals import OFFICE, batch, deal, fees, held, side, state, stock, told
from tests.market import THURSDAY, TUESDAY, WEDNESDAY, refused

# The brokers' silence, the last minute before it settles, when it does, and a retry with its eve.
CYCLES = {
    "regional": ("10:00", "10:59", "11:00", "11:59", "12:00"),
    "restricted": ("10:30", "10:59", "11:00", "12:59", "13:00"),
    "late": ("15:30", "15:44", "15:45", "16:14", "16:15"),
    "bilateral": ("08:30", "08:59", "09:00", "10:59", "11:00"),
}


@pytest.mark.parametrize("cycle", CYCLES)
def test_each_cycle_settles_apart_at_its_hour_and_retries_in_its_windows(market, cycle):
    silence, before, settles, before_retry, retry = CYCLES[cycle]
    stock(market, "BETA", 3000)
    sound, short = deal("ALFA", "BETA", cycle=cycle), deal("DELTA", "BETA", cycle=cycle)
    ordinary = deal("GAMA", "BETA", day=THURSDAY)
    market.go(TUESDAY, "17:00")
    assert side(sound).state == "untouched"
    market.go(WEDNESDAY, silence)
    assert side(sound).state == "confirmed"
    market.go(WEDNESDAY, before)
    assert state(sound) == "pending"
    market.go(WEDNESDAY, settles)
    assert list(map(state, (sound, short, ordinary))) == ["settled", "extracted", "pending"]
    assert refused(batches.schedule, WEDNESDAY, cycle).codes == ["batch_closed"]
    market.go(WEDNESDAY, before_retry)
    market.pay("DELTA", 1000)
    assert state(short) == "extracted"
    market.go(WEDNESDAY, retry)
    assert (state(short), fees("DELTA")) == ("settled", [])
    market.verify()


def test_opri_takes_a_contract_of_its_extended_session_and_settles_it_that_morning(market):
    stock(market, "BETA", 1000)
    market.go(WEDNESDAY, "10:15")
    deal("ALFA", "BETA", cycle="restricted")
    market.go(WEDNESDAY, "11:00")
    assert held("ALFA") == 1000


def test_two_batches_cannot_block_the_same_securities(market):
    stock(market, "BETA", 1000)
    deferred, regional = deal("ALFA", "BETA"), deal("GAMA", "BETA", cycle="regional")
    market.go(WEDNESDAY, "17:00")
    assert (state(deferred), state(regional)) == ("settled", "extracted")
    market.verify()


def set_apart(market, *numbers, **terms):
    contracts = " ".join(map(str, numbers))
    market.do(
        extraordinary.open_extraordinary,
        "operations",
        contracts=contracts,
        reason="Crisis",
        **terms,
    )


def test_a_real_time_cycle_settles_at_once_out_of_what_its_old_batch_had_blocked(market):
    stock(market, "BETA", 2000)
    urgent, other = deal("ALFA", "BETA"), deal("GAMA", "BETA")
    market.go(WEDNESDAY, "10:00")
    set_apart(market, urgent)
    assert (state(urgent), state(other), held("BETA", purpose="blocked")) == (
        "settled",
        "pending",
        1000,
    )
    assert (told(market, OFFICE, "Crisis"), told(market, "gama", "Crisis")) == (1, 0)
    assert refused(set_apart, market, urgent).codes == ["nothing_to_settle"]
    market.go(WEDNESDAY, "15:00")
    assert (state(other), batch().state) == ("settled", "settled")
    market.verify()


def test_an_extraordinary_batch_nets_each_pair_of_members_apart_at_its_hour(market):
    stock(market, "GAMA", 1000)
    there, back, third = deal("ALFA", "BETA"), deal("BETA", "ALFA"), deal("DELTA", "GAMA")
    assert refused(set_apart, market, there).codes == ["bad_hour"]
    market.do(allocating.allocate_sides, "delta", contracts=str(third), accounts="DELTA-1")
    set_apart(market, there, back, third, hour="12:30")
    market.go(WEDNESDAY, "12:30")
    assert list(map(state, (there, back, third))) == ["settled", "settled", "extracted"]
    assert Batch.objects.filter(cycle="extraordinary").count() == 2
    market.pay("DELTA", 1000)
    market.go(WEDNESDAY, "12:45")
    assert held("DELTA-1") == 1000
    market.verify()


def test_a_real_time_chain_settles_one_pair_after_another(market):
    stock(market, "GAMA", 1000)
    chain = deal("BETA", "GAMA"), deal("ALFA", "BETA")
    market.go(WEDNESDAY, "10:00")
    set_apart(market, *chain)
    assert (held("ALFA"), fees("BETA")) == (1000, [])
