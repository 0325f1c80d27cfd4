"""The three ways to send an instruction or a request. Each method returns the ledger's result."""

from ledger import Details, Link
from tests import wire
from tests.depot import ACCOUNTS, BOND, instruction
from tests.wire import block, el


def _trade(order):
    return {
        "sender": order.sender,
        "counterparty": order.counterparty,
        "isin": order.isin,
        "quantity": order.quantity,
        "quantity_type": "FAMT" if order.isin == BOND else "UNIT",
        "trade_date": order.traded,
        "settlement_date": order.due,
        "transaction_type": order.type,
        **(order.cash._asdict() if order.cash else {}),
    }


def _before(mark, addition, text):
    """The helpers of tests/wire.py have no place for links or priorities."""
    assert text.count(mark) == 1
    return text.replace(mark, addition + mark)


def _ingest(stage, text):
    (result,) = stage.ledger.ingest(text.encode(), at=stage.at)
    return result


class ByMT:
    format = "mt"

    def instruct(self, stage, order):
        scheme = "COEX" if order.partial in ("PARC", "PARQ") else ""
        indicators = (
            order.partial and f":22F::STCO/{scheme}/{order.partial}",
            order.priority and f":22F::PRIR//{order.priority}",
            order.condition and f":22F::STCO//{order.condition}",
        )
        trade = (
            order.cum_ex and f":22F::TTCO//{order.cum_ex}",
            order.processing and f":70E::SPRO//{order.processing}",
        )
        text = wire.mt54x(
            order.side,
            order.reference,
            function="PREA" if order.hold else "NEWM",
            trade="\n".join(filter(None, trade)),
            indicators="\n".join(filter(None, indicators)),
            **_trade(order),
        )
        if order.market:
            text = _before(":98A::SETT", f":94B::TRAD//EXCH/{order.market}\r\n", text)
        links = self._links(order.links)
        if order.pool:
            links.append(block("LINK", ":22F::LINK//WITH", f":20C::POOL//{order.pool}"))
        lines = "".join(f"{link}\n" for link in links).replace("\n", "\r\n")
        return _ingest(stage, _before(":16S:GENL", lines, text))

    def cancel(self, stage, reference, row):
        trade = {name: getattr(row, name) for name in ("sender", "counterparty", "isin", "quantity_type")}
        trade |= {"quantity": str(row.quantity), "amount": row.amount, "currency": row.currency}
        trade |= {"trade_date": row.trade_date, "settlement_date": row.settlement_date}
        return _ingest(
            stage, wire.mt54x(row.side, reference, function="CANC", previous=row.reference, **trade)
        )

    def change(self, stage, reference, sender, changes):
        general = block("GENL", f":20C::SEME//{reference}", ":23G:NEWM", f":97A::SAFE//{ACCOUNTS[sender]}")
        quantities = (self._quantity(stage, each) for each in changes if each.quantity is not None)
        return _ingest(stage, wire.fin(530, sender, general, *map(self._request, changes), *quantities))

    def _request(self, change):
        return block(
            "REQD",
            f":20C::PREV//{change.previous}",
            change.hold is not None and f":22F::SETT//{'NPRE' if change.hold else 'YPRE'}",
            change.partial and f":22F::PRTL//{change.partial}",
            change.priority and f":22F::PRIR//{change.priority}",
            change.links and ":22F::LINK//LINK",
            change.unlink and ":22F::LINK//UNLK",
            *self._links(change.links),
            *(block("LINK", f":20C::PREV//{other}") for other in change.unlink),
        )

    def _quantity(self, stage, change):
        whole, _, fraction = str(change.quantity).partition(".")
        size = f"{stage.row(change.previous).quantity_type}/{whole},{fraction}"
        return block("ADDINFO", f":20C::PREV//{change.previous}", f":36B::SETT//{size}")

    def _links(self, links):
        return [block("LINK", f":22F::LINK//{kind}", f":20C::PREV//{other}") for kind, other in links]


class ByXML:
    format = "mx"

    def instruct(self, stage, order):
        text = wire.sese023(
            order.side,
            order.reference,
            hold=order.hold and "true",
            trade=el("TradTxCond/Cd", order.cum_ex) + el("SttlmInstrPrcgAddtlDtls", order.processing),
            indicators=el("SttlmTxCond/Cd", order.condition) + el("PrtlSttlmInd", order.partial),
            **_trade(order),
        )
        if order.market:
            place = el("PlcOfTrad/MktTpAndId", el("Id/MktIdrCd", order.market), el("Tp/Cd", "EXCH"))
            text = _before("<TradDt>", place, text)
        pool = order.pool and el("Lnkgs", el("PrcgPos/Cd", "WITH"), el("Ref/PoolId", order.pool))
        text = _before("<TradDtls>", self._links(order.links) + (pool or ""), text)
        return _ingest(stage, _before("<SctiesTxTp>", el("Prty/Nmrc", order.priority), text))

    def cancel(self, stage, reference, row):
        named = el(
            "AcctOwnrTxId/SctiesSttlmTxId",
            el("TxId", row.reference),
            el("SctiesMvmntTp", "DELI" if row.side == "deliver" else "RECE"),
            el("Pmt", "FREE" if row.payment == "free" else "APMT"),
        )
        body = el("SctiesTxCxlReq", named, el("SfkpgAcct/Id", row.account))
        return _ingest(stage, wire.xml("sese.020.001.05", row.sender, reference, body))

    def change(self, stage, reference, sender, changes):
        quantities = (self._quantity(stage, each) for each in changes if each.quantity is not None)
        account = el("SfkpgAcct/Id", ACCOUNTS[sender])
        body = el("SctiesSttlmCondsModReq", account, *map(self._request, changes), *quantities)
        return _ingest(stage, wire.xml("sese.030.001.07", sender, reference, body))

    def _request(self, change):
        return el(
            "ReqDtls",
            el("Ref/AcctOwnrTxId", change.previous),
            el("Lkg/Cd", change.links and "LINK", change.unlink and "UNLK"),
            el("Prty/Nmrc", change.priority),
            el("PrtlSttlmInd", change.partial),
            el("HldInd/Ind", {True: "true", False: "false"}.get(change.hold)),
            self._links(change.links),
            *(el("Lnkgs/Ref/SctiesSttlmTxId", other) for other in change.unlink),
        )

    def _quantity(self, stage, change):
        size = "FaceAmt" if stage.row(change.previous).quantity_type == "FAMT" else "Unit"
        return el("AddtlInf", el("AcctOwnrTxId", change.previous), el(f"Qty/{size}", str(change.quantity)))

    def _links(self, links):
        return "".join(el("Lnkgs", el("PrcgPos/Cd", k), el("Ref/SctiesSttlmTxId", r)) for k, r in links)


class ByPython:
    format = "mt"

    def instruct(self, stage, order):
        assert not order.pool, "a program cannot name a pool"
        details = Details(
            processing=order.processing,
            place_of_trade=order.market and f"EXCH/{order.market}",
            cum_ex=order.cum_ex,
            conditions=(order.condition,) if order.condition else (),
        )
        values = _trade(order) | {
            "account": ACCOUNTS[order.sender],
            "counterparty_account": ACCOUNTS[order.counterparty],
            "hold": order.hold,
            "partial": order.partial,
            "priority": order.priority,
            "links": [Link(*link) for link in order.links],
            "details": None if details == Details() else details,
        }
        request = instruction(order.side, order.reference, **values)
        return stage.ledger.book(order.isin).instruct(request, at=stage.at)

    def cancel(self, stage, reference, row):
        book = stage.ledger.book(row.isin)
        return book.cancel(sender=row.sender, reference=reference, previous=row.reference, at=stage.at)

    def change(self, stage, reference, sender, changes):
        (change,) = changes
        rows = stage.reports.instructions(reference=change.previous)
        book = stage.ledger.book(rows[-1].isin if rows else BOND)
        request = {"sender": sender, "reference": reference, "previous": change.previous, "at": stage.at}
        others = {"partial": change.partial, "priority": change.priority, "unlink": change.unlink}
        others["link"] = [Link(*link) for link in change.links]
        if change.hold is None:
            return book.modify(**request, **others)
        assert not any(others.values()), "a program holds or releases in a request of its own"
        return book.hold(**request) if change.hold else book.release(**request, quantity=change.quantity)


SENDERS = {"MT": ByMT(), "XML": ByXML(), "Python": ByPython()}
