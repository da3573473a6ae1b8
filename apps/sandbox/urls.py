from django.urls import path

from apps.sandbox import views

app_name = "sandbox"
urlpatterns = [
    path("", views.tour, name="tour"),
    path("clock/", views.clock_page, name="clock"),
    path("clock/next/", views.next_event, name="next_event"),
    path("mail/", views.mail, name="mail"),
]
