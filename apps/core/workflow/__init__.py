"""Actions and state machines, declared once for the portal, the API, the admin and the docs."""

from apps.core.workflow.actions import ACTIONS, Action, action, seconded
from apps.core.workflow.machine import WORKFLOWS, Awaiting, Transition, Workflow

__all__ = [
    "ACTIONS",
    "WORKFLOWS",
    "Action",
    "Awaiting",
    "Transition",
    "Workflow",
    "action",
    "seconded",
]
