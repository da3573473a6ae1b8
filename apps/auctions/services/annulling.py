"""An annulled placement is taken out of circulation, and can be offered again."""

from apps.contracts import services as contracts
from apps.contracts.models import Contract
from apps.emissions import services as emissions
from apps.ledger.services.movements import issue_securities


def _unplace(contract: Contract) -> None:
    emission = emissions.flow.lock(contract.emission)
    issue_securities(contract.seller_account, emission, -contract.quantity, f"C-{contract.pk}")
    emissions.record_placement(emission, -contract.quantity)


contracts.ON_ANNULMENT[Contract.Kind.PRIMARY] = _unplace
