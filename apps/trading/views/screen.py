"""The trading screen. It asks twice a second for whichever of its panels have changed."""

import hashlib
import uuid
from collections.abc import Iterator
from datetime import time
from typing import Any

from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from apps.core import clock, wording
from apps.core.actors import Actor, actor_of
from apps.core.rules.refusals import Refusal
from apps.core.web import charts, live
from apps.emissions.models import Emission
from apps.participants.models import Firm
from apps.pricing.rules.valuation import Quote
from apps.trading.forms.base import QUOTES
from apps.trading.forms.orders import OrderChangeForm, OrderForm, PlaceForm
from apps.trading.models import Order, Quotation, SaleAuction
from apps.trading.models.base import Side
from apps.trading.selectors import books, desk, market, quotations, sales
from apps.trading.selectors.today import Today, label
from apps.trading.services.flows import TRADERS

_WATCHED, _ORDERS, _FILLS, _TAPE, _CHARTED, _NEWS = 40, 12, 8, 6, 80, 5


@require_safe
@login_required
def screen(request: HttpRequest) -> HttpResponse:
    viewer, today = actor_of(request), Today()
    securities = list(market.securities(today))
    code = request.GET.get("emission", "")
    if desk.tradable(Emission.Segment.INDIVIDUAL).filter(code=code).exists():
        return redirect(f"{reverse('sale:list')}?search={code}")
    place, problem = _place(request, today, securities)
    context: dict[str, Any] = {"title": _("Trading screen"), "place": place, "problem": problem}
    if place:
        context |= {
            "securities": securities,
            "boards": [(board, label(board)) for board in today.books_of(place.emission)],
            "panels": dict(_panels(request, today, place, securities, is_refresh=False)),
            "request_key": uuid.uuid4().hex,
            **(_ticket(viewer, today, place) if TRADERS.includes(viewer) else {}),
        }
    return render(request, "trading/screen.html", context)


@require_safe
@login_required
def refresh(request: HttpRequest) -> HttpResponse:
    today = Today()
    securities = list(market.securities(today))
    place, problem = _place(request, today, securities)
    if place is None or problem:  # the ticket on that page is no longer for this book
        raise Http404
    changed = dict(_panels(request, today, place, securities, is_refresh=True))
    return live.timed(HttpResponse("".join(changed.values())))


def _place(
    request: HttpRequest, today: Today, securities: list[Emission]
) -> tuple[market.Place | None, str]:
    """What was asked for or, with the reason, the nearest thing that there is."""
    viewer = actor_of(request)
    listed = [one for one in securities if today.books_of(one)]
    asked = next((one for one in listed if one.code == request.GET.get("emission")), None)
    if asked is None:
        watched = {row.emission_id for row in desk.watched(viewer)}
        first = market.busiest([one for one in listed if one.pk in watched] or listed)
        problem = _("That security has no order book.") if "emission" in request.GET else ""
        return market.place(today, first) if first else None, problem
    form = PlaceForm(request.GET, actor=viewer)
    try:
        form.require_valid()
        data = form.cleaned_data
        return market.place(today, asked, data["board"], data["settlement_date"]), ""
    except Refusal as refusal:
        codes = [board.code for board in today.books_of(asked)]
        board = request.GET["board"] if request.GET.get("board") in codes else ""
        return market.place(today, asked, board), wording.reasons(refusal)


def _ticket(viewer: Actor, today: Today, place: market.Place) -> dict[str, Any]:
    form, rules = OrderForm(actor=viewer), today.rules(place.board.venue)
    form.quote_by(place.quote)
    takes_totals = rules.flag("total_orders")
    names = (
        "price",
        "quantity",
        "account",
        "validity",
        "expires_at",
        "display",
        "reference",
        "lot",
    )
    step = rules.figure("money_step" if place.quote is Quote.MONEY else "step")
    return {
        "form": form,
        "ticket_fields": [form[name] for name in names if takes_totals or name != "lot"],
        "takes_totals": takes_totals,
        "has_warnings": desk.limits(viewer).filter(blocks=False).exists(),
        "amending": OrderChangeForm.intro,
        "step": str(int(step.scaleb(6))),
    }


def _panels(
    request: HttpRequest,
    today: Today,
    place: market.Place,
    securities: list[Emission],
    *,
    is_refresh: bool,
) -> Iterator[tuple[str, str]]:
    """Each carries a digest of what the viewer saw, which says nothing of what they did not."""
    viewer = actor_of(request)
    view = market.view(viewer, today, place)
    shared = {"request": request, "place": place, "view": view, "quote": QUOTES[place.quote]}
    forwards = market.forward_dates(viewer, today, place) if place.board.is_forward else []
    contexts = {
        "news": _news(viewer, today),
        "watch": _watch(viewer, today, place, securities),
        "status": {"other_dates": forwards},
        "depth": _depth(view),
        "orders": _orders(viewer, today),
        "fills": _fills(viewer, today),
        "tape": _tape(viewer, today, view),
    }
    for name, context in contexts.items():
        content = render_to_string(f"trading/screen/_{name}.html", shared | context)
        digest = hashlib.sha256(content.encode()).hexdigest()[:16]
        if not is_refresh or digest != request.GET.get(name):
            panel = {"name": name, "digest": digest, "content": content, "is_refresh": is_refresh}
            yield name, render_to_string("trading/screen/_panel.html", panel)


def _news(viewer: Actor, today: Today) -> dict[str, Any]:
    running = quotations.quotations(viewer).filter(state__in=Quotation.RUNNING)
    auctions = sales.auctions(viewer).filter(state__in=SaleAuction.UNFINISHED)
    return {
        "to_relaunch": books.relaunchable(viewer, today).count(),
        "halts": books.halts_in_force(today.now)
        .select_related("emission__issuer__firm")
        .order_by("pk"),
        "changes": today.changes.values(),
        "events": [*running[:_NEWS], *auctions.reverse()[:_NEWS]],
    }


def _watch(
    viewer: Actor, today: Today, place: market.Place, securities: list[Emission]
) -> dict[str, Any]:
    """Every security, until the viewer chooses some."""
    watched = set(desk.watched(viewer).values_list("emission", flat=True))
    shown = [one for one in securities if one.pk in watched] or securities[:_WATCHED]
    if place.emission not in shown:
        shown.append(place.emission)
    return {
        "lines": market.overview(viewer, today, shown),
        "is_watched": place.emission.pk in watched,
    }


def _depth(view: market.View) -> dict[str, Any]:
    largest = max((level.quantity for level in (*view.buys, *view.sells)), default=0)
    sides = ((Side.BUY, _("Buyers"), view.buys), (Side.SELL, _("Sellers"), view.sells))
    return {
        "by_yield": view.place.quote is Quote.YIELD,
        "is_dirty": view.place.quote is Quote.DIRTY,
        "sides": [
            (side, title, [(level, int(100 * level.quantity / largest)) for level in levels])
            for side, title, levels in sides
        ],
    }


def _orders(viewer: Actor, today: Today) -> dict[str, Any]:
    """The open ones first."""
    if viewer.firm_kind != Firm.Kind.BROKER:
        return {}
    rows = books.orders(viewer).filter(book__day=today.day)
    shown = list(rows.filter(state__in=Order.LIVE)[: 2 * _ORDERS])
    ended = rows.exclude(state__in=Order.LIVE)[: max(_ORDERS - len(shown), 3)]
    return {
        "is_member": True,
        "may_trade": TRADERS.includes(viewer),
        "has_live": bool(shown),
        "orders": [*shown, *ended],
    }


def _fills(viewer: Actor, today: Today) -> dict[str, Any]:
    if viewer.firm_kind != Firm.Kind.BROKER:
        return {}
    own = books.own_trades(viewer).filter(at__gte=clock.at(today.day, time.min))
    return {"fills": own[:_FILLS]}


def _tape(viewer: Actor, today: Today, view: market.View) -> dict[str, Any]:
    trades = list(market.tape(viewer, today, view.place)[:_CHARTED])
    if not trades:
        return {}
    level, quote, guide = view.standing.level, view.place.quote, None
    if level and view.standing.is_formed and quote is not Quote.DIRTY:
        centre = level.shown_yield if quote is Quote.YIELD else level.shown_price
        guide = None if centre is None else (centre, "")
    points = [
        (date_format(trade.at.astimezone(clock.zone()), "j M"), trade.price)
        for trade in reversed(trades)
    ]
    legend = "┄ " + _("Reference price") if guide else ""
    dawn = clock.at(today.day, time.min)
    return {
        "by_yield": quote is Quote.YIELD,
        "trades": [(trade, trade.at >= dawn) for trade in trades[:_TAPE]],
        "chart": charts.series(points, y_title=legend, y_guide=guide),
    }
