"""A book that is slow and obviously right: one list, searched afresh for every fill."""

from copy import copy
from dataclasses import dataclass
from itertools import count


@dataclass
class Naive:
    id: int
    buys: bool
    price: int
    left: int
    total: bool
    display: int
    immediate: bool
    firm: int
    shown: int = 0
    time: int = 0


class NaiveBook:
    def __init__(self):
        self.resting, self.shunned, self.clock = [], set(), count()

    def submit(self, order):
        trial, fills, left = [copy(other) for other in self.resting], [], order.left
        while left and (able := [other for other in trial if self.may_trade(order, other, left)]):
            best = min(
                able, key=lambda other: (other.price * (1 if order.buys else -1), other.time)
            )
            quantity = min(left, best.shown)
            fills.append((best.id, quantity, best.price))
            left, best.left, best.shown = (
                left - quantity,
                best.left - quantity,
                best.shown - quantity,
            )
            if not best.shown:
                self.show(best)
        if order.total and left:
            fills = []
        else:
            self.resting, order.left = [other for other in trial if other.left], left
        if order.left and not order.immediate:
            self.show(order)
            self.resting.append(order)
        return fills

    def may_trade(self, order, other, left):
        buy, sell = (order, other) if order.buys else (other, order)
        return (
            other.left > 0
            and other.buys != order.buys
            and buy.price >= sell.price
            and not (other.total and other.left > left)
            and not {(buy.firm, sell.firm), (sell.firm, buy.firm)} & self.shunned
        )

    def show(self, order):
        order.shown, order.time = min(order.display or order.left, order.left), next(self.clock)

    def find(self, pk):
        return next(order for order in self.resting if order.id == pk)

    def cancel(self, pk):
        self.resting.remove(self.find(pk))

    def modify(self, pk, price, left):
        order = self.find(pk)
        if price == order.price and left <= order.left:
            order.left = order.shown = left
            return []
        self.cancel(pk)
        order.price, order.left = price, left
        return self.submit(order)
