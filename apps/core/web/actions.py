"""The page of any action: its form, its live preview, and the one service call."""

import uuid
from typing import Any

from django.contrib import admin, messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views import View

from apps.core import wording
from apps.core.actors import actor_of
from apps.core.forms import InputForm
from apps.core.models import Approval
from apps.core.models.base import Page, Stateful
from apps.core.rules.refusals import Refusal, Unknown
from apps.core.services import approvals, queued, receipts
from apps.core.web import links
from apps.core.workflow import Action

_REFUSALS_SHOWN = 5


def frame(request: HttpRequest, model: type[Model], title: object) -> dict[str, Any]:
    """The context that lets one template serve in the portal and in the admin."""
    context = {"title": title, "list_url": links.list_url(request, model), "opts": model._meta}
    if links.in_admin(request):
        return {**admin.site.each_context(request), **context, "layout": "admin/page.html"}
    return {**context, "layout": "portal.html"}


class ActionView(View):
    """A script's POST gets the live preview or, if it says `inline`, acts and gets only the outcome."""

    action: Action[..., Any] = None  # type: ignore[assignment]
    model: type[Model] = Model

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not request.user.is_authenticated:
            return redirect_to_login(request.get_full_path())
        self.actor, self.row = actor_of(request), None
        self.request_key = request.POST.get("request_key") or uuid.uuid4().hex
        if self.action.flow:
            try:
                self.row = self.action.flow.get(self.actor, kwargs["pk"])
            except Unknown as error:
                raise Http404 from error
        self.is_inline = "HX-Request" in request.headers and "inline" in request.POST
        self.said: list[tuple[str, str]] = []
        if not self.action.permits(self.actor, self.row):
            raise PermissionDenied
        return super().dispatch(request)

    def get(self, request: HttpRequest) -> HttpResponse:
        try:
            self.action.require_possible(self.actor, self.row)
        except Refusal as refusal:
            messages.warning(request, wording.reasons(refusal))
            return redirect(self.back_url())
        form = self.action.form(actor=self.actor, row=self.row)
        form.initial.update(
            {n: " ".join(request.GET.getlist(n)) for n in form.linkable if n in request.GET}
        )
        return self.page(form)

    def post(self, request: HttpRequest) -> HttpResponse:
        form = self.action.form(request.POST, request.FILES, actor=self.actor, row=self.row)
        if "HX-Request" in request.headers and not self.is_inline:
            return self.live_preview(form)
        if not form.is_valid():
            return self.page(form, status=400)
        try:
            if form.rehearsed and request.POST.get("confirm") != self.rehearsal(form):
                return self.page(form, result=approvals.rehearse(self.action, form))
            answer, is_replay = self.perform_once(form)
            if slip := answer.get("queued"):
                return self.awaited(slip)
        except Refusal as refusal:
            form.refuse(refusal)
            return self.page(form, status=refusal.status)
        if is_replay:
            self.say(messages.INFO, _("This had already been sent, and was not repeated."))
        elif answer["awaits_approval"]:
            self.say(
                messages.INFO, _("Requested. It takes effect when a second person approves it.")
            )
        else:
            self.say(messages.SUCCESS, answer["outcome"])
        return self.go_on(answer["url"])

    def rehearsal(self, form: InputForm) -> str:
        """What the confirm button carries, so that only the very input that was shown is applied."""
        return receipts.fingerprint(self.request.path, form.arguments(), ())

    def perform_once(self, form: InputForm) -> tuple[receipts.Answer, bool]:
        """A double click or a reload sends the same key and input, and so has one effect."""

        def perform() -> receipts.Answer:
            result = approvals.submit(self.action, form)
            if slip := queued.slip(result):
                return {"queued": slip}
            has_page = isinstance(result, Page) and not form.returns_to_row
            url = links.row_url(self.request, result) if has_page else self.back_url()
            return {
                "url": url,
                "outcome": self.outcome(result),
                "awaits_approval": isinstance(result, Approval),
            }

        sent = {name: v for name, v in self.request.POST.lists() if name != "csrfmiddlewaretoken"}
        sent.setdefault("request_key", [uuid.uuid4().hex])
        files = [file for name in self.request.FILES for file in self.request.FILES.getlist(name)]
        request = receipts.fingerprint(self.request.path, sent, files)
        return receipts.once(
            actor=self.actor, key=f"form:{request}", request=request, perform=perform
        )

    def awaited(self, slip: queued.Slip) -> HttpResponse:
        """Says what the worker made of each request, or that it has yet to."""
        found = queued.wait(slip)
        if not slip["many"] and found[0].refusal:
            self.request_key = uuid.uuid4().hex  # or sending it again would only repeat the refusal
            raise found[0].refusal
        refusals = [(one.about, one.refusal) for one in found if one.refusal]
        waiting = sum(one.is_waiting for one in found)
        for row, refusal in refusals[:_REFUSALS_SHOWN]:
            self.say(messages.ERROR, f"{row}: {wording.reasons(refusal)}")
        if waiting:
            self.say(messages.INFO, _("Received and stored. It will be matched in its turn."))
        elif slip["many"]:
            counts = {"done": len(found) - len(refusals), "count": len(found)}
            self.say(messages.SUCCESS, _("Done: %(done)s of %(count)s.") % counts)
        else:
            self.say(messages.SUCCESS, self.outcome(found[0].about))
        return self.go_on(
            self.back_url() if slip["many"] else links.row_url(self.request, found[0].about)
        )

    def say(self, level: int, text: str) -> None:
        if self.is_inline:
            self.said.append((messages.DEFAULT_TAGS[level], text))
        else:
            messages.add_message(self.request, level, text)

    def go_on(self, url: str) -> HttpResponse:
        return self.inline(is_done=True) if self.is_inline else redirect(url)

    def inline(self, *, is_done: bool) -> HttpResponse:
        """With a new key, so that the same input can be sent again on purpose."""
        context = {"said": self.said, "request_key": uuid.uuid4().hex}
        response = render(self.request, "core/_outcome.html", context)
        response["HX-Trigger"] = "done" if is_done else "refused"
        return response

    def outcome(self, result: Any) -> str:
        """Where the row that was made or moved now stands."""
        if isinstance(result, list):
            counted = self.action.form.counted or _("Done. Rows loaded: %(count)s.")
            return counted % {"count": len(result)}
        if result is None and self.row:
            result = type(self.row)._default_manager.get(pk=self.row.pk)
        if isinstance(result, Stateful) and self.action.advances:
            return _("Done. %(row)s: %(state)s.") % {"row": result, "state": result.state_label}
        return _("Done.")

    def live_preview(self, form: InputForm) -> HttpResponse:
        context: dict[str, Any] = {"form": form}
        if form.is_valid():
            try:
                context["preview"] = form.preview()
            except Refusal as refusal:
                form.refuse(refusal)
        context["problems"] = form.problems(apart_from="required")
        return render(self.request, "core/_preview.html", context)

    def page(self, form: InputForm, status: int = 200, result: Any = None) -> HttpResponse:
        if self.is_inline:
            for label, problem in form.problems():
                self.say(messages.ERROR, f"{label}: {problem}" if label else problem)
            return self.inline(is_done=False)
        context = {
            **frame(self.request, self.model, self.action.label),
            "action": self.action,
            "row": self.row,
            "form": form,
            "result": result,
            "rehearsal": result and self.rehearsal(form),
            "needs_second_person": self.action.needs_second_person(self.actor),
            "request_key": self.request_key,
            "back_url": self.back_url(),
        }
        return render(self.request, "core/action.html", context, status=status)

    def back_url(self) -> str:
        if self.row:
            return links.row_url(self.request, self.row)
        return links.list_url(self.request, self.model)
