"""Asks HiGHS which of some moves to make. It works in floats, so what comes back is only advice."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal, setcontext
from itertools import accumulate
from math import inf
from time import monotonic
from typing import NamedTuple

from ledger.settlement.optimiser.tally import EXACT, ONE, ZERO, Move, Tally

LANES = 2
"""How many programmes are solved at once. It is fixed, so that every machine finds the same set."""

_MOST_TRIES = 12
_OPTIONS: dict[str, bool | int | float] = {"output_flag": False, "threads": 1}
_HASTY: dict[str, bool | int | float] = {
    # These cost more than a small programme does, and find little that the search around it does not.
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
}


class Programme(NamedTuple):
    """A choice among moves that overdraws no balance. Making none of them is always allowed."""

    moves: Sequence[Move]
    gains: Sequence[float]
    nodes: int | None = None
    """How far the solver may branch. With None it is a relaxation, in which a move may be made in part."""
    gap: float = 0.001
    seconds: float = inf
    ignored: Container[int] = ()
    """Balances that may be overdrawn."""
    rivals: Sequence[range] = ()
    """Groups of moves of which at most one may be made."""
    is_thorough: bool = False
    """Whether the solver uses all its means."""


class Answer(NamedTuple):
    move: Move
    """All the moves to make. A relaxation's are rounded, and may not fit."""
    bound: float
    """No choice of the moves gains more."""
    is_best: bool = False
    prices: Mapping[int, float] = {}
    """Of a relaxation: what one more unit in each balance would gain."""


class _Row(NamedTuple):
    balance: int | None
    level: Decimal
    changes: dict[int, Decimal]
    """By move."""


class Solver:
    """It reads the tally, which must stand still until the answers are there. It survives a failure."""

    def __init__(self, tally: Tally, on_answer: Callable[[], None]) -> None:
        self._tally, self._on_answer = tally, on_answer
        self._lanes = ThreadPoolExecutor(LANES, "optimiser", lambda: setcontext(EXACT.copy()))
        self.fault: str | None = None

    def close(self) -> None:
        self._lanes.shutdown(cancel_futures=True)

    def solve(self, programmes: Sequence[Programme], deadline: float) -> list[Answer]:
        answers = []
        for answer in self._lanes.map(lambda programme: self._answer(programme, deadline), programmes):
            answers.append(answer)
            self._on_answer()
        return answers

    def _answer(self, programme: Programme, deadline: float) -> Answer:
        ceiling = sum(gain for gain in programme.gains if gain > 0)
        try:
            if ceiling and monotonic() < deadline:
                return _checked(programme, list(_rows(self._tally, programme)), deadline, ceiling)
        except Exception as error:
            self.fault = self.fault or f"{type(error).__name__}: {error}"
        return Answer((), ceiling, is_best=not ceiling)


def _rows(tally: Tally, programme: Programme) -> Iterator[_Row]:
    by_balance: dict[int, dict[int, Decimal]] = {}
    for index, move in enumerate(programme.moves):
        for balance, change in tally.effect(move).items():
            if change and balance not in programme.ignored:
                by_balance.setdefault(balance, {})[index] = change
    for balance, changes in by_balance.items():
        if (level := tally.levels[balance]) < -sum(change for change in changes.values() if change < 0):
            yield _Row(balance, level, changes)
    yield from (_Row(None, ONE, dict.fromkeys(group, -ONE)) for group in programme.rivals if len(group) > 1)


def _checked(programme: Programme, rows: list[_Row], deadline: float, ceiling: float) -> Answer:
    """Beside a billion, HiGHS overlooks a cent. So an answer that is out is cut off, and it tries anew."""
    deadline = min(deadline, monotonic() + programme.seconds)
    tries = 0
    while True:
        picked, found = _run(programme, rows, max(deadline - monotonic(), 0))
        cuts = [] if programme.nodes is None else [cut for row in rows if (cut := _cut(row, picked))]
        if not cuts or (tries := tries + 1) == _MOST_TRIES or monotonic() > deadline:
            break
        rows += cuts
    move = [pair for index in sorted(picked) for pair in programme.moves[index]]
    return Answer(move, min(found.bound, ceiling), found.is_best and not cuts, found.prices)


def _cut(row: _Row, picked: set[int]) -> _Row | None:
    """If the picked moves overdraw a row: one that draws on it must go, or one that fills it must come."""
    if (lack := -row.level - sum(change for index, change in row.changes.items() if index in picked)) <= 0:
        return None
    going = [index for index, change in row.changes.items() if change < 0 and index in picked]
    coming = [index for index, change in row.changes.items() if change > 0 and index not in picked]
    # Small draws that it would be overdrawn without are no way out.
    going.sort(key=row.changes.__getitem__)
    while going and (lack := lack + row.changes[going[-1]]) > ZERO:
        going.pop()
    return _Row(None, Decimal(len(going) - 1), dict.fromkeys(going, -ONE) | dict.fromkeys(coming, ONE))


def _run(programme: Programme, rows: list[_Row], seconds: float) -> tuple[set[int], Answer]:
    import highspy

    # Amounts run from a cent to a trillion, and the solver's tolerances are absolute.
    count, unit = len(programme.gains), max(map(abs, programme.gains)) / 1000
    scales = [float(max(map(abs, row.changes.values()))) for row in rows]
    model = highspy.HighsLp()
    model.num_col_, model.num_row_, model.sense_ = count, len(rows), highspy.ObjSense.kMaximize
    model.col_cost_ = [gain / unit for gain in programme.gains]
    model.col_lower_, model.col_upper_ = [0.0] * count, [1.0] * count
    model.row_lower_ = [-float(row.level) / scale for row, scale in zip(rows, scales, strict=True)]
    model.row_upper_ = [inf] * len(rows)
    matrix = model.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_ = [0, *accumulate(len(row.changes) for row in rows)]
    matrix.index_ = [index for row in rows for index in row.changes]
    matrix.value_ = [
        float(c) / scale for row, scale in zip(rows, scales, strict=True) for c in row.changes.values()
    ]
    options = _OPTIONS | {"time_limit": seconds} | ({} if programme.is_thorough else _HASTY)
    if programme.nodes is not None:
        model.integrality_ = [highspy.HighsVarType.kInteger] * count
        options |= {"mip_max_nodes": programme.nodes, "mip_rel_gap": programme.gap}

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in options.items():
        highs.setOptionValue(option, value)
    highs.passModel(model)
    if programme.nodes is not None:
        nothing = highspy.HighsSolution()
        nothing.col_value = [0.0] * count
        highs.setSolution(nothing)
    highs.run()
    status, statuses = highs.getModelStatus(), highspy.HighsModelStatus
    if status not in (statuses.kOptimal, statuses.kTimeLimit, statuses.kSolutionLimit):
        raise RuntimeError(f"HiGHS ended with: {highs.modelStatusToString(status)}")

    solution, info, is_best = highs.getSolution(), highs.getInfo(), status == statuses.kOptimal
    picked = {index for index, share in enumerate(solution.col_value) if share > 0.5 and solution.value_valid}
    if programme.nodes is not None:
        return picked, Answer((), info.mip_dual_bound * unit, is_best)
    duals = zip(rows, scales, solution.row_dual, strict=True) if is_best else ()
    prices = {row.balance: abs(dual) * unit / scale for row, scale, dual in duals if row.balance is not None}
    return picked, Answer((), info.objective_function_value * unit if is_best else inf, is_best, prices)
