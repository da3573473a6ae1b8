"""One row of each kind, for the tests that visit every route. Alfa's answer is still sealed."""

from apps.trading.models import SaleAuction, TradingDay
from apps.trading.services import halts, matching, orders, prices, quotations, sales, waivers
from tests.market import BOND, NOTE, THURSDAY
from tests.trading.floor import CERTIFICATE, admit, hold


def trading_scene(market):
    do, block = market.do, {"quantity": 100_000_000}
    hold(market, "beta", BOND, block["quantity"])
    do(prices.enter_indicative_price, "operations", emission=BOND, price="99.6")
    quotation = do(
        quotations.notify_quotation, "beta", emission=BOND, side="sell", price=100, **block
    )
    market.go(THURSDAY, "10:01")
    do(quotations.launch_quotation, "beta", quotation)
    request = do(orders.enter_order, "alfa", emission=BOND, side="buy", price=99, quantity=1000)
    matching.match_everything()
    sale = do(sales.list_sale, "beta", emission=admit(market, CERTIFICATE), price=101, **block)
    do(sales.counter_sale, "gama", sale, price=101, quantity=1000)
    return {
        "answer": do(quotations.answer_quotation, "alfa", quotation, price="99.7654", **block),
        "book": request.book,
        "command": request,
        "counteroffer": do(sales.counter_sale, "alfa", sale, price=99, quantity=1000),
        "halt": do(halts.halt_security, "operations", emission=NOTE, reason="Hecho relevante."),
        "order": request.order,
        "quotation": quotation,
        "sale": sale,
        "saleauction": SaleAuction.objects.get(),
        "tradingday": TradingDay.objects.get(),
        "waiver": do(waivers.request_waiver, "alfa", emission=BOND, reason="Sin mercado."),
    }
