"""Getting in: the password, the second factor, and a forgotten password."""

import base64
from typing import Any

import django_otp
import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import views as auth
from django.contrib.auth.mixins import LoginRequiredMixin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from django.views.generic import FormView

from apps.core import wording
from apps.core.rules.refusals import Refusal
from apps.participants import selectors
from apps.participants.forms import CodeForm
from apps.participants.services import access

_A_YEAR = 365 * 86400


def landing(user: Any) -> str:
    return reverse("admin:index" if user.is_staff else "home")


def next_url(request: HttpRequest, default: str) -> str:
    asked = request.POST.get("next") or request.GET.get("next", "")
    is_ours = asked.startswith("/") and url_has_allowed_host_and_scheme(asked, {request.get_host()})
    return asked if is_ours and asked.isprintable() else default


class SignIn(auth.LoginView):
    template_name = "participants/sign_in.html"
    extra_context = {"title": _("Sign in")}

    def get_default_redirect_url(self) -> str:
        return landing(self.request.user)


class SecondFactor(LoginRequiredMixin, FormView):
    """Asks for a code; first shows the secret to someone who has no authenticator yet."""

    template_name = "participants/second_factor.html"
    form_class = CodeForm

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        user: Any = self.request.user
        if selectors.second_factor(user.pk) is None:
            device = access.offer_second_factor(
                user, shown_before=self.request.session.get("offered")
            )
            self.request.session["offered"] = device.pk
            context["secret"] = base64.b32encode(device.bin_key).decode()
            context["qr"] = segno.make(device.config_url).svg_data_uri(scale=4, light="#fff")
        return super().get_context_data(title=_("Two-step verification"), **context)

    def form_valid(self, form: CodeForm) -> HttpResponse:
        user: Any = self.request.user
        try:
            device = access.check_code(user, form.cleaned_data["code"])
        except Refusal as refusal:
            form.add_error("code", wording.reasons(refusal))
            return self.form_invalid(form)
        self.request.session.cycle_key()
        django_otp.login(self.request, device)
        return redirect(next_url(self.request, landing(user)))


class EmailForm(forms.Form):
    email = forms.EmailField(label=_("E-mail"), max_length=254)


class ForgotPassword(FormView):
    template_name = "participants/form.html"
    form_class = EmailForm
    extra_context = {"title": _("Forgotten password"), "submit": _("Send me a link")}

    def form_valid(self, form: EmailForm) -> HttpResponse:
        access.request_password_link(email=form.cleaned_data["email"])
        messages.info(
            self.request, _("If that address has an account, a link is on its way to it.")
        )
        return redirect("sign_in")


class ChoosePassword(auth.PasswordResetConfirmView):
    template_name = "participants/choose_password.html"
    title = _("Choose your password")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return {**super().get_context_data(**context), "title": self.title}

    def get_user(self, uidb64: str) -> Any:
        user = super().get_user(uidb64)
        return user if user and user.is_active else None

    def form_valid(self, form: Any) -> HttpResponse:
        access.set_password(form.user, form.cleaned_data["new_password1"], was_forgotten=True)
        messages.success(self.request, _("Your password is set. Sign in with it."))
        return redirect("sign_in")


@require_POST
def language(request: HttpRequest) -> HttpResponse:
    came_from = request.headers.get("Referer", "")
    is_ours = url_has_allowed_host_and_scheme(came_from, {request.get_host()})
    response = redirect(next_url(request, came_from if is_ours else reverse("home")))
    chosen, user = request.POST.get("language", ""), request.user
    if chosen in dict(settings.LANGUAGES):
        response.set_cookie(settings.LANGUAGE_COOKIE_NAME, chosen, max_age=_A_YEAR, samesite="Lax")
        if user.is_authenticated:
            access.set_language(user, chosen)
    return response
