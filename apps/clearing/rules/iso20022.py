"""ISO 20022 messages: sese.025.001.11 confirmations and semt.002.001.11 statements of holdings.

Each is written as a tree of the standard's own tags. The schema's generated classes refuse a tag or
a code that it lacks, and put the rest in order. No message has a place for a counterparty.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from importlib import import_module
from typing import Any

CONFIRMATION, HOLDINGS = "sese.025.001.11", "semt.002.001.11"


@dataclass(frozen=True)
class Security:
    code: str
    name: str
    is_debt: bool


@dataclass(frozen=True)
class Confirmation:
    """One account's part of one side of a leg. `amount` is before fees."""

    reference: str
    contract: int
    kind: str  # the standard's code: TRAD, REPU or RVPO
    receives: bool
    traded_at: datetime
    due_on: date
    settled_at: datetime
    security: Security
    account: str
    quantity: Decimal
    amount: Decimal
    currency: str


@dataclass(frozen=True)
class Holding:
    security: Security
    total: Decimal
    available: Decimal


def confirmation(one: Confirmation) -> bytes:
    body = {
        "TxIdDtls": {
            "AcctOwnrTxId": "NONREF",
            "AcctSvcrTxId": one.reference,
            "SctiesMvmntTp": "RECE" if one.receives else "DELI",
            "Pmt": "APMT",
        },
        "TradDtls": {
            "TradId": [str(one.contract)],
            "TradDt": {"Dt": _moment(one.traded_at)},
            "SttlmDt": {"Dt": {"Dt": one.due_on.isoformat()}},
            "FctvSttlmDt": {"Dt": _moment(one.settled_at)},
        },
        "FinInstrmId": _identified(one.security),
        "QtyAndAcctDtls": {
            "SttldQty": _quantity(one.security, one.quantity),
            "SfkpgAcct": {"Id": one.account},
        },
        "SttlmParams": {"SctiesTxTp": {"Cd": one.kind}},
        "SttldAmt": {
            "Amt": {"value": f"{abs(one.amount):f}", "Ccy": one.currency},
            "CdtDbtInd": "DBIT" if one.receives == (one.amount >= 0) else "CRDT",
        },
    }
    return _write(CONFIRMATION, {"SctiesSttlmTxConf": body})


def holdings(account: str, at: datetime, held: Sequence[Holding]) -> bytes:
    body = {
        "Pgntn": {"PgNb": "1", "LastPgInd": True},
        "StmtGnlDtls": {
            "StmtDtTm": _moment(at),
            "Frqcy": {"Cd": "ADHO"},
            "UpdTp": {"Cd": "COMP"},
            "StmtBsis": {"Cd": "SETT"},
            "ActvtyInd": bool(held),
            "SubAcctInd": False,
        },
        "SfkpgAcct": {"Id": account},
        "BalForAcct": [
            {
                "FinInstrmId": _identified(one.security),
                "AggtBal": {
                    "ShrtLngInd": "LONG",
                    "Qty": {"Qty": _quantity(one.security, one.total)},
                },
                "AvlblBal": {"Qty": _quantity(one.security, one.available)},
            }
            for one in held
        ],
    }
    return _write(HOLDINGS, {"SctiesBalCtdyRpt": body})


def _moment(at: datetime) -> dict[str, str]:
    return {"DtTm": at.isoformat(timespec="seconds")}


def _identified(security: Security) -> dict[str, Any]:
    """A local code starts with a digit, and is no ISIN. XML has no way to write a control character."""
    name = "".join(filter(str.isprintable, security.name))[:140]
    if security.code[0].isdigit():
        return {"OthrId": [{"Id": security.code, "Tp": {"Prtry": "LOCAL"}}], "Desc": name}
    return {"ISIN": security.code, "Desc": name}


def _quantity(security: Security, quantity: Decimal) -> dict[str, Any]:
    return {"Qty": {"FaceAmt" if security.is_debt else "Unit": f"{quantity:f}"}}


def namespace(message: str) -> str:
    return f"urn:iso:std:iso:20022:tech:xsd:{message}"


@cache
def document(message: str) -> type:
    """The library names the root after the message, and the standard calls it `Document`."""
    area, name = message[:4], message.replace(".", "_")
    models = import_module(f"python_iso20022.{area}.{name}.models")  # slow, and seldom needed
    meta = type("Meta", (), {"name": "Document", "namespace": namespace(message)})
    root = getattr(models, message.replace(".", "").capitalize())
    return dataclass(type("Document", (root,), {"Meta": meta, "__module__": __name__}))


@cache
def _context() -> Any:
    from xsdata.formats.dataclass.context import XmlContext

    return XmlContext()


def _write(message: str, tree: dict[str, Any]) -> bytes:
    from xsdata.formats.dataclass.parsers import DictDecoder
    from xsdata.formats.dataclass.parsers.config import ParserConfig
    from xsdata.formats.dataclass.serializers import XmlSerializer
    from xsdata.formats.dataclass.serializers.config import SerializerConfig

    strict = ParserConfig(fail_on_unknown_properties=True, fail_on_converter_warnings=True)
    root: Any = DictDecoder(config=strict, context=_context()).decode(tree, document(message))
    writer = XmlSerializer(config=SerializerConfig(indent="  "), context=_context())
    return writer.render(root, {None: namespace(message)}).encode()
