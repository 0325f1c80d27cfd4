"""A made-up market, and days of trading in it: 40 members, 2,000 accounts and 200 shares."""

import random
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from decimal import Decimal
from heapq import heappop, heappush
from pathlib import Path

from stdnum.isin import calc_check_digit

FIRST_DAY = date(2024, 3, 1)
CSD, BANK = "KDDSSI22XXX", "BANKSI22XXX"
MEMBERS = [f"MB{a}{b}SI22XXX" for a in "ABCDE" for b in "ABCDEFGH"]
ACCOUNTS = range(100_000, 102_000)
_ISO = "urn:iso:std:iso:20022:tech:xsd:"


def numbered_isin(number: int) -> str:
    return (body := f"SI{number:09}") + calc_check_digit(body)


ISINS = [numbered_isin(number) for number in range(1, 202)]
BUSY, QUIET = ISINS[0], ISINS.pop()
"""A third of the trades are in the first, and none is in the second."""


def operator(account: int) -> str:
    return MEMBERS[account % len(MEMBERS)]


def holders(isin: str) -> range:
    return ACCOUNTS if isin == BUSY else ACCOUNTS[int(isin[2:11]) % 50 :: 50]


def write_tables(folder: Path) -> list[Path]:
    everything = (*ISINS, QUIET)
    tables = {
        "bic,name": (f"{bic},Member {bic[:4]}" for bic in MEMBERS),
        "account,operator,payout_bank,payout_iban": (
            f"{a},{operator(a)},{BANK},SI56192001234567892" for a in ACCOUNTS
        ),
        "isin,name,cfi,currency": (f"{isin},Share {isin[-4:]},ESVUFR,EUR" for isin in everything),
        "isin,account,quantity": (f"{isin},{a},50000" for isin in everything for a in holders(isin)),
    }
    paths = [folder / f"table-{number}.csv" for number in range(len(tables))]
    for path, (header, rows) in zip(paths, tables.items(), strict=True):
        path.write_text("\n".join((header, *rows)))
    return paths


def fin(sender: str, kind: int, text: str, receiver: str = CSD) -> str:
    head = f"{{1:F01{sender[:8]}A{sender[8:]}0000000000}}{{2:I{kind}{receiver[:8]}X{receiver[8:]}N}}"
    return f"{head}{{4:\n{text}\n-}}".replace("\n", "\r\n")


def instruction(
    delivers: bool,
    reference: str,
    isin: str,
    day: date,
    quantity: int,
    own: int,
    other: int,
    amount: str | None = None,
) -> str:
    agent, client = ("REAG", "BUYR") if delivers else ("DEAG", "SELL")
    cash = f":16R:AMT\n:19A::SETT//EUR{amount}\n:16S:AMT\n" if amount else ""
    return fin(
        operator(own),
        540 + 2 * delivers + bool(amount),
        f":16R:GENL\n:20C::SEME//{reference}\n:23G:NEWM\n:16S:GENL\n"
        f":16R:TRADDET\n:98A::SETT//{day:%Y%m%d}\n:98A::TRAD//{day:%Y%m%d}\n:35B:ISIN {isin}\n:16S:TRADDET\n"
        f":16R:FIAC\n:36B::SETT//UNIT/{quantity},\n:97A::SAFE//{own}\n:16S:FIAC\n"
        f":16R:SETDET\n:22F::SETR//TRAD\n:16R:SETPRTY\n:95P::{agent}//{operator(other)}\n:16S:SETPRTY\n"
        f":16R:SETPRTY\n:95Q::{client}//CLIENT {other}\n:97A::SAFE//{other}\n:16S:SETPRTY\n"
        f":16R:SETPRTY\n:95P::PSET//{CSD}\n:16S:SETPRTY\n{cash}:16S:SETDET",
    )


def xml_instruction(
    delivers: bool,
    reference: str,
    isin: str,
    day: date,
    quantity: int,
    own: int,
    other: int,
    amount: str | None = None,
) -> str:
    """The same as `instruction`, as a sese.023."""
    movement, chain, credit = ("DELI", "Rcvg", "CRDT") if delivers else ("RECE", "Dlvrg", "DBIT")
    cash = amount and (
        f'<SttlmAmt><Amt Ccy="EUR">{Decimal(amount.replace(",", "."))}</Amt>'
        f"<CdtDbtInd>{credit}</CdtDbtInd></SttlmAmt>"
    )
    return (
        f'<Saa:Body xmlns:Saa="urn:swift:saa:xsd:saa.2.0"><AppHdr xmlns="{_ISO}head.001.001.01">'
        f"<Fr><FIId><FinInstnId><BICFI>{operator(own)}</BICFI></FinInstnId></FIId></Fr>"
        f"<To><FIId><FinInstnId><BICFI>{CSD}</BICFI></FinInstnId></FIId></To>"
        f"<BizMsgIdr>{reference}</BizMsgIdr><MsgDefIdr>sese.023.001.07</MsgDefIdr>"
        f"<CreDt>{day}T06:00:00Z</CreDt></AppHdr>"
        f'<Document xmlns="{_ISO}sese.023.001.07"><SctiesSttlmTxInstr><TxId>{reference}</TxId>'
        f"<SttlmTpAndAddtlParams><SctiesMvmntTp>{movement}</SctiesMvmntTp>"
        f"<Pmt>{'APMT' if amount else 'FREE'}</Pmt></SttlmTpAndAddtlParams>"
        f"<TradDtls><TradDt><Dt><Dt>{day}</Dt></Dt></TradDt>"
        f"<SttlmDt><Dt><Dt>{day}</Dt></Dt></SttlmDt></TradDtls>"
        f"<FinInstrmId><ISIN>{isin}</ISIN></FinInstrmId>"
        f"<QtyAndAcctDtls><SttlmQty><Qty><Unit>{quantity}</Unit></Qty></SttlmQty>"
        f"<SfkpgAcct><Id>{own}</Id></SfkpgAcct></QtyAndAcctDtls>"
        "<SttlmParams><SctiesTxTp><Cd>TRAD</Cd></SctiesTxTp></SttlmParams>"
        f"<{chain}SttlmPties><Dpstry><Id><AnyBIC>{CSD}</AnyBIC></Id></Dpstry>"
        f"<Pty1><Id><AnyBIC>{operator(other)}</AnyBIC></Id></Pty1>"
        f"<Pty2><Id><NmAndAdr><Nm>CLIENT {other}</Nm></NmAndAdr></Id>"
        f"<SfkpgAcct><Id>{other}</Id></SfkpgAcct></Pty2></{chain}SttlmPties>"
        f"{cash or ''}</SctiesSttlmTxInstr></Document></Saa:Body>"
    )


def trades(numbers: range, day: date, write: Callable[..., str] = instruction) -> Iterator[str]:
    """Half are against payment. One side in a hundred never comes, and one seller in a hundred lacks."""
    rng, waiting = random.Random(numbers.start), list[tuple[float, str]]()
    for number in numbers:
        isin = BUSY if rng.random() < 1 / 3 else rng.choice(ISINS)
        seller, buyer = rng.choice(holders(isin)), rng.choice(ACCOUNTS)
        quantity = 10**7 if rng.random() < 0.01 else rng.randint(1, 100)
        amount = f"{rng.randint(100, 10**6)},{rng.randint(0, 99):02}" if rng.random() < 0.5 else None
        for delivers, own, other in ((False, buyer, seller), (True, seller, buyer)):
            if rng.random() < 0.99:
                text = write(
                    delivers, f"{'RD'[delivers]}{number:09}", isin, day, quantity, own, other, amount
                )
                # The two sides come up to 2,000 trades apart.
                heappush(waiting, (number + rng.random() * 2000, text))
        while waiting and waiting[0][0] < number:
            yield heappop(waiting)[1]
    yield from (text for _, text in sorted(waiting))


def payment(reference: str, amount: Decimal, day: date) -> str:
    money = f"EUR{amount}".replace(".", ",")
    parties = ":50K:/SI56192001234567892\nBUYER\n:59:/SI56010000007900054\nDEPOSITORY"
    return fin(
        BANK,
        103,
        f":20:P{reference}\n:23B:CRED\n:32A:{day:%y%m%d}{money}\n{parties}\n:70:/RFB/{reference}\n:71A:SHA",
    )


def write_batch(path: Path, texts: Iterable[str]) -> int:
    count = 0
    with path.open("w", newline="") as file:
        for count, text in enumerate(texts, 1):
            file.write(text if count == 1 else f"${text}")
    return count
