import pgtrigger
import pytest
from django.db import DatabaseError, connection, transaction

from apps.trading import verification
from apps.trading.models import Command

CHECKS = (
    verification.books_replay_to_the_same_trades,
    verification.no_order_is_lost,
    verification.secondary_contracts_come_from_trades,
)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ("UPDATE trading_trade SET price = 101", "different trade"),
        ("UPDATE trading_order SET filled = 0", "not as its book's log"),
        ("DELETE FROM trading_trade", "has no trade"),
        ("DELETE FROM trading_command WHERE number = 2", "disagrees with its entry"),
        ("UPDATE trading_command SET refused = '{}' WHERE number = 1", "different refusals"),
    ],
)
def test_verify_notices_a_book_that_was_tampered_with(floor, damage, words):
    floor.form_reference()
    with transaction.atomic(), connection.cursor() as cursor:
        with pgtrigger.ignore():
            cursor.execute(damage)
        assert any(words in fault for check in CHECKS for fault in check())
        transaction.set_rollback(True)


def test_the_database_keeps_a_command_that_has_run_as_it_is(floor):
    floor.buy("alfa", 99)
    with pytest.raises(DatabaseError), transaction.atomic():
        Command.objects.update(terms={})
