"""The optimiser: a pure function from waiting pairs and balances to a set that can settle together.

It knows nothing of the ledger. It reads best in this order.

problem         what it is asked, and what it answers
search          the whole method, from `choose` down
tally           the set so far and its balances, in exact decimals
pruning         what needs no search
trimming        how a set that overdraws is repaired
goal            one part of the problem and one priority; every change of the set is offered to it
circles         the first set: circles and back-to-backs
pricing         a better one and the bound, by solving each security alone at a price for cash
neighbourhoods  the rest of the time: solving some pairs at a time, and more of them when that stalls
solver          HiGHS, on two threads, until a deadline
"""

from ledger.settlement.optimiser.problem import Candidate, Choice, Problem
from ledger.settlement.optimiser.search import choose, what_fits

__all__ = ["Candidate", "Choice", "Problem", "choose", "what_fits"]
