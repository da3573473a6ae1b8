"""The endpoints that belong to no one subject."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from apps.core import clock, selectors
from apps.core.actors import actor_of
from apps.core.api.paging import NewestFirst
from apps.core.api.serializers import EventSerializer, NoticeSerializer
from apps.core.models import Notice
from apps.core.rules.refusals import NotAllowed
from apps.core.services import feed, notices
from apps.core.web import downloads


@extend_schema(exclude=True)
class Root(APIView):
    permission_classes = ()
    resources: Sequence[str] = ()

    def get(self, request: Request) -> Response:
        return Response({name: request.build_absolute_uri(f"{name}/") for name in self.resources})


class FeedQuerySerializer(serializers.Serializer):
    after = serializers.IntegerField(min_value=0, max_value=2**62, default=0)
    limit = serializers.IntegerField(min_value=1, max_value=1000, default=100)


class FeedSerializer(serializers.Serializer):
    results = EventSerializer(many=True)
    after = serializers.IntegerField(help_text="Send this back to get what follows.")


class Events(APIView):
    """The firm's events, numbered from 1 without gaps. Resuming from `after` misses nothing."""

    @extend_schema(parameters=[FeedQuerySerializer], responses=FeedSerializer)
    def get(self, request: Request) -> Response:
        firm_id = actor_of(request).firm_id
        if firm_id is None:
            raise NotAllowed("not_allowed", "Your role does not allow this.")
        query = FeedQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        events = feed.read(firm_id=firm_id, **query.validated_data)
        after = events[-1].number if events else query.validated_data["after"]
        return Response(FeedSerializer({"results": events, "after": after}).data)


class ClockSerializer(serializers.Serializer):
    now = serializers.DateTimeField()
    is_sandbox = serializers.BooleanField()


class Clock(APIView):
    """The market clock, by which every deadline is judged."""

    @extend_schema(responses=ClockSerializer)
    def get(self, request: Request) -> Response:
        reading = {"now": clock.now(), "is_sandbox": clock.exchange().is_sandbox}
        return Response(ClockSerializer(reading).data)


class _LatestNotices(NewestFirst):
    ordering = "-at"


class Inbox(ListAPIView):
    queryset = Notice.objects.none()
    serializer_class = NoticeSerializer
    pagination_class = _LatestNotices

    def get_queryset(self) -> QuerySet[Any]:
        return selectors.inbox(actor_of(self.request))

    @extend_schema(summary="Mark everything as read", request=None, responses={204: None})
    def post(self, request: Request) -> Response:
        notices.mark_read(actor=actor_of(request))
        return Response(status=204)


class DocumentContent(APIView):
    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, pk: UUID) -> HttpResponse:
        found = selectors.document(actor_of(request), pk)
        return downloads.attachment(found.name, bytes(found.content), found.media_type)
