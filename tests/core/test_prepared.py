"""A prepared statement gives what the ORM would, and reads afresh each time."""

import pytest
from django.db import IntegrityError, OperationalError, connection, transaction
from django.db.models import F
from django.forms.models import model_to_dict

from apps.core import prepared
from apps.core.models import Receipt
from apps.emissions.models import Emission
from apps.participants.models import CustodyAccount, Firm, User
from apps.participants.selectors import default_account, may_trade_into, trading_accounts
from tests.market import BOND, fresh, held_open, together


@prepared.Query
def with_code(code):
    rows = Emission.objects.filter(code=code).exclude(series__contains="100% 'x' $1")
    return rows.select_related("issuer__firm", "programme")


def test_rows_come_with_their_relations_in_one_query(market, django_assert_num_queries):
    expected = Emission.objects.select_related("issuer__firm").get(code=BOND)
    with django_assert_num_queries(1):
        (found,) = with_code(BOND)
        assert (found.issuer.firm.code, found.programme) == ("TESORO", None)
    assert model_to_dict(found) == model_to_dict(expected)
    assert with_code("' OR '1' = '1") == []
    Emission.objects.filter(code=BOND).update(series="NEW")
    assert with_code.first(BOND).series == "NEW"
    with connection.cursor() as cursor:
        cursor.execute("SELECT count(*) FROM pg_prepared_statements WHERE statement ~ '100'")
        assert cursor.fetchone()[0] >= 1


def test_a_row_is_stored_and_refused_as_by_the_orm(market):
    terms = {"user": market.user("alfa"), "key": "k", "fingerprint": "f", "answer": {"a": ["ñ"]}}
    (made,) = prepared.create([Receipt(**terms)])
    assert prepared.get(Receipt, made.pk).answer == Receipt.objects.get().answer == terms["answer"]
    assert prepared.get(User, made.user_id).roles == ["trader"]
    with pytest.raises(IntegrityError), transaction.atomic():
        prepared.create([Receipt(**terms)])


@pytest.mark.parametrize("count", [2, 16, 17])
def test_several_rows_each_get_their_own_key(market, count):
    user = market.user("alfa")
    made = prepared.create([Receipt(user=user, key=f"k{n}", answer=n) for n in range(count)])
    assert dict(Receipt.objects.values_list("pk", "answer")) == {
        row.pk: n for n, row in enumerate(made)
    }


def test_a_row_is_saved_whole_or_in_part_and_alone(market):
    row, others = Emission.objects.get(code=BOND), Emission.objects.exclude(code=BOND)
    before = list(others.order_by("pk").values())
    row.series, row.minimum = "NEW", 5000
    prepared.save(row, "series")
    assert (fresh(row).series, fresh(row).minimum) == ("NEW", 1000)
    prepared.save(row)
    assert model_to_dict(fresh(row)) == model_to_dict(row)
    row.minimum = F("minimum") * 2
    prepared.save(row)
    assert fresh(row).minimum == 10_000
    assert list(others.order_by("pk").values()) == before


def test_a_transactions_first_statement_is_undone_with_it(committed):
    user = committed.user("alfa")
    for key, is_undone in (("first", True), ("second", False), ("third", True)):
        with transaction.atomic():
            prepared.create([Receipt(user=user, key=key, answer={})])
            transaction.set_rollback(is_undone)
    assert [row.key for row in Receipt.objects.all()] == ["second"]


def test_a_lost_connection_is_reported_as_one_and_its_plans_are_made_again(committed):
    assert with_code(BOND)
    ((backend,),) = prepared.run("SELECT pg_backend_pid()")
    together(lambda: prepared.run("SELECT pg_terminate_backend($1::int, 60000)", backend))
    for _ in range(2):
        with pytest.raises(OperationalError):
            with_code(BOND)
    connection.close()
    assert with_code(BOND)


def test_a_shared_row_cannot_be_changed_meanwhile(committed):
    firm = committed.user("alfa").firm
    with held_open(lambda: prepared.shared(Firm, firm.pk)), transaction.atomic():
        assert prepared.shared(Firm, firm.pk) == firm
        with pytest.raises(OperationalError), transaction.atomic():
            Firm.objects.select_for_update(no_key=True, nowait=True).get(pk=firm.pk)


@pytest.mark.parametrize("who", ["alfa", "pension", "bank"])
def test_the_quick_questions_about_accounts_agree_with_the_list(market, who):
    firm = market.user(who).firm
    listed = list(trading_accounts(firm))
    assert default_account(firm) == listed[0]
    assert {one for one in CustodyAccount.objects.all() if may_trade_into(firm, one)} == set(listed)
