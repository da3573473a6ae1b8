from django.contrib.auth.views import LogoutView
from django.urls import path

from apps.participants.views import account, sign_in

urlpatterns = [
    path("", account.account, name="account"),
    path("sign-in/", sign_in.SignIn.as_view(), name="sign_in"),
    path("sign-out/", LogoutView.as_view(), name="sign_out"),
    path("language/", sign_in.language, name="language"),
    path("second-factor/", sign_in.SecondFactor.as_view(), name="second_factor"),
    path("second-factor/off/", account.DisableSecondFactor.as_view(), name="disable_second_factor"),
    path("password/", account.ChangePassword.as_view(), name="change_password"),
    path("password/forgotten/", sign_in.ForgotPassword.as_view(), name="forgot_password"),
    path("password/<uidb64>/<token>/", sign_in.ChoosePassword.as_view(), name="choose_password"),
    path("tokens/<slug:prefix>/revoke/", account.revoke_token, name="revoke_token"),
]
