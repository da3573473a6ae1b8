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
from apps.core.services import approvals, receipts
from apps.core.web import links
from apps.core.workflow import Action


def frame(request: HttpRequest, model: type[Model], title: object) -> dict[str, Any]:
    """The context that lets one template serve in the portal and in the admin."""
    context = {"title": title, "list_url": links.list_url(request, model), "opts": model._meta}
    if links.in_admin(request):
        return {**admin.site.each_context(request), **context, "layout": "admin/page.html"}
    return {**context, "layout": "portal.html"}


class ActionView(View):
    action: Action[..., Any] = None  # type: ignore[assignment]
    model: type[Model] = Model

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not request.user.is_authenticated:
            return redirect_to_login(request.get_full_path())
        self.actor, self.row = actor_of(request), None
        if self.action.flow:
            try:
                self.row = self.action.flow.get(self.actor, kwargs["pk"])
            except Unknown as error:
                raise Http404 from error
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
            {name: request.GET[name] for name in form.linkable if name in request.GET}
        )
        return self.page(form)

    def post(self, request: HttpRequest) -> HttpResponse:
        form = self.action.form(request.POST, request.FILES, actor=self.actor, row=self.row)
        if "HX-Request" in request.headers:
            return self.live_preview(form)
        if not form.is_valid():
            return self.page(form, status=400)
        try:
            if form.rehearsed and request.POST.get("confirm") != self.rehearsal(form):
                return self.page(form, result=approvals.rehearse(self.action, form))
            answer, is_replay = self.perform_once(form)
        except Refusal as refusal:
            form.refuse(refusal)
            return self.page(form, status=refusal.status)
        if is_replay:
            messages.info(request, _("This had already been sent, and was not repeated."))
        elif answer["awaits_approval"]:
            messages.info(
                request, _("Requested. It takes effect when a second person approves it.")
            )
        else:
            messages.success(request, answer["outcome"])
        return redirect(answer["url"])

    def rehearsal(self, form: InputForm) -> str:
        """What the confirm button carries, so that only the very input that was shown is applied."""
        return receipts.fingerprint(self.request.path, form.arguments(), ())

    def perform_once(self, form: InputForm) -> tuple[receipts.Answer, bool]:
        """A double click or a reload sends the same key and input, and so has one effect."""

        def perform() -> receipts.Answer:
            result = approvals.submit(self.action, form)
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

    def outcome(self, result: Any) -> str:
        """Where the row that was made or moved now stands."""
        if isinstance(result, list):
            return _("Done. Rows loaded: %(count)s.") % {"count": len(result)}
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
        context["problems"] = [
            (form[name].label if name in form.fields else "", " ".join(error.messages))
            for name, errors in form.errors.as_data().items()
            for error in errors
            if error.code != "required"
        ]
        return render(self.request, "core/_preview.html", context)

    def page(self, form: InputForm, status: int = 200, result: Any = None) -> HttpResponse:
        context = {
            **frame(self.request, self.model, self.action.label),
            "action": self.action,
            "row": self.row,
            "form": form,
            "result": result,
            "rehearsal": result and self.rehearsal(form),
            "needs_second_person": self.action.needs_second_person(self.actor),
            "request_key": self.request.POST.get("request_key") or uuid.uuid4().hex,
            "back_url": self.back_url(),
        }
        return render(self.request, "core/action.html", context, status=status)

    def back_url(self) -> str:
        if self.row:
            return links.row_url(self.request, self.row)
        return links.list_url(self.request, self.model)
