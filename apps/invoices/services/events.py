"""The fees of events in apps that lie below billing."""

from apps.billing.services import Cause, charge
from apps.core.models import AuditEntry
from apps.core.models.base import subject
from apps.core.rules.refusals import Text
from apps.emissions.models import Emission
from apps.emissions.services import admit_emission
from apps.emissions.services import flow as emission_flow


def _charge_registration(emission: Emission) -> None:
    """For one admitted after review; a venue that registers its own charges for them (Tarifas section 2).

    Reinstating it comes here too, and is not charged again.
    """
    fees = {
        Emission.Segment.STANDARD.value: "fees.thematic_registration"
        if emission.is_thematic
        else "fees.emission_registration",
        Emission.Segment.INDIVIDUAL.value: "fees.certificate_registration",
    }
    reviewed = AuditEntry.objects.filter(**subject(emission), action=admit_emission.key)
    if emission.state == Emission.State.ADMITTED and emission.segment in fees and reviewed.exists():
        why = Text("%(row)s (%(code)s)", row=emission, code=emission.code)
        charge(fees[emission.segment], [Cause(emission.firm_id, emission, why)])


emission_flow.followers.append(_charge_registration)
