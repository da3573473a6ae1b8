from django.db import migrations

SIDES = """
    CREATE VIEW clearing_side AS
    SELECT 2 * c.id + s.place AS id, c.id AS contract_id, l.id AS leg_id, b.id AS batch_id,
        s.side, s.firm_id, s.member_id, s.account_id, a.id AS allocation_id
    FROM contracts_contract c
    JOIN contracts_leg l ON l.contract_id = c.id AND l.number = 1
    JOIN clearing_batch b ON (b.day, b.cycle, b.cut) = (l.settlement_date, l.cycle, l.cut)
    CROSS JOIN LATERAL (VALUES
        (0, 'buyer'::varchar, c.buyer_id, c.buyer_member_id, c.buyer_account_id),
        (1, 'seller', c.seller_id, c.seller_member_id, c.seller_account_id)
    ) s (place, side, firm_id, member_id, account_id)
    LEFT JOIN clearing_allocation a
        ON a.contract_id = c.id AND a.side = s.side AND a.state NOT IN ('rejected', 'replaced')
"""


class Migration(migrations.Migration):
    dependencies = [("clearing", "0001_initial")]

    operations = [migrations.RunSQL(SIDES, "DROP VIEW clearing_side")]
