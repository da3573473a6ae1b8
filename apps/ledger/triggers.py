"""What PostgreSQL itself enforces on the ledger, whatever the application does."""

import pgtrigger

# Each INSERT must balance by itself, so an entry's lines go in together, in one statement.
BALANCE_AND_POST = pgtrigger.Trigger(
    name="balance_and_post",
    level=pgtrigger.Statement,
    when=pgtrigger.After,
    operation=pgtrigger.Insert,
    referencing=pgtrigger.Referencing(new="new_lines"),
    func="""
        IF EXISTS (
            SELECT FROM new_lines JOIN ledger_account account ON account.id = new_lines.account_id
            GROUP BY new_lines.entry_id, account.asset HAVING sum(new_lines.amount) <> 0
        ) THEN
            RAISE EXCEPTION 'A ledger entry must total zero in each asset'
                USING ERRCODE = 'check_violation';
        END IF;
        UPDATE ledger_account SET balance = balance + moved.amount
        FROM (SELECT account_id, sum(amount) AS amount FROM new_lines GROUP BY account_id) moved
        WHERE ledger_account.id = moved.account_id;
        RETURN NULL;
    """,
)

MOVED_ONLY_BY_LINES = pgtrigger.Trigger(
    name="moved_only_by_lines",
    when=pgtrigger.Before,
    operation=pgtrigger.Insert | pgtrigger.Update | pgtrigger.Delete,
    func="""
        IF (TG_OP = 'INSERT' AND NEW.balance = 0) OR (TG_OP = 'UPDATE' AND pg_trigger_depth() > 1) THEN
            RETURN NEW;
        END IF;
        RAISE EXCEPTION 'A ledger account changes only through its lines'
            USING ERRCODE = 'check_violation';
    """,
)
