from django.urls import path

from apps.trading.views import screen

app_name = "screen"
urlpatterns = [
    path("", screen.screen, name="list"),
    path("live/", screen.refresh, name="live"),
]
