from apps.trading.models.books import Book, Command, Order, Trade
from apps.trading.models.controls import Designation, Halt, HoursChange, IndicativePrice, TradingDay
from apps.trading.models.desk import Draft, Limit, Selection, Watch
from apps.trading.models.quotations import Answer, Quotation, Waiver
from apps.trading.models.sales import Counteroffer, Sale, SaleAuction, SaleBid

__all__ = [
    "Answer",
    "Book",
    "Command",
    "Counteroffer",
    "Designation",
    "Draft",
    "Halt",
    "HoursChange",
    "IndicativePrice",
    "Limit",
    "Order",
    "Quotation",
    "Sale",
    "SaleAuction",
    "SaleBid",
    "Selection",
    "Trade",
    "TradingDay",
    "Waiver",
    "Watch",
]
