"""A person's own page: password, second factor and API tokens."""

from typing import Any

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth import views as auth
from django.contrib.auth.decorators import login_required
from django.contrib.auth.mixins import LoginRequiredMixin
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods, require_POST
from django.views.generic import FormView

from apps.core import wording
from apps.core.rules.refusals import Refusal
from apps.participants import selectors
from apps.participants.forms import CodeForm, TokenForm
from apps.participants.services import access


@login_required
@require_http_methods(["GET", "POST"])
def account(request: Any) -> HttpResponse:
    form, new_token = TokenForm(request.POST or None, label_suffix=""), None
    if form.is_valid():
        try:
            new_token = access.create_token(request.user, days=form.cleaned_data["days"])
        except Refusal as refusal:
            form.add_error(None, wording.reasons(refusal))
    context = {
        "title": _("My account"),
        "form": form,
        "new_token": new_token,
        "tokens": selectors.tokens(request.user.actor),
        "has_second_factor": selectors.second_factor(request.user.pk) is not None,
        "needs_second_factor": access.needs_second_factor(request.user),
    }
    return render(request, "participants/account.html", context)


@login_required
@require_POST
def revoke_token(request: Any, prefix: str) -> HttpResponse:
    access.revoke_token(request.user, prefix=prefix)
    return redirect("account")


class ChangePassword(auth.PasswordChangeView):
    template_name = "participants/form.html"
    title = _("Change password")
    extra_context = {"submit": _("Change password")}

    def form_valid(self, form: Any) -> HttpResponse:
        access.set_password(form.user, form.cleaned_data["new_password1"])
        update_session_auth_hash(self.request, form.user)
        messages.success(
            self.request, _("Your password is changed, and your other sign-ins have ended.")
        )
        return redirect("account")


class DisableSecondFactor(LoginRequiredMixin, FormView):
    template_name = "participants/form.html"
    form_class = CodeForm
    extra_context = {"title": _("Turn off two-step verification"), "submit": _("Turn off")}

    def form_valid(self, form: CodeForm) -> HttpResponse:
        user: Any = self.request.user
        try:
            access.disable_second_factor(user, form.cleaned_data["code"])
        except Refusal as refusal:
            form.add_error("code", wording.reasons(refusal))
            return self.form_invalid(form)
        return redirect("account")
