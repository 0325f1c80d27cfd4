"""Corporate actions, and what they make of open pairs. It reads best in this order.

kinds            what each kind gives for a quantity, with the `day_counts` of a coupon
announcement     the notices, and the ex date
record_date      the close that fixes who is entitled
entitlements     what each position is owed, under its `references`
allotments       booking the securities of a bonus issue or a split
payments         paying the cash, between `accounts` and within `limits`; then the `tax`
turns            an action's turns in the queue, which take it through those steps
events           how all of that applies to a book
detection        which pairs straddle a record date, then and in the days after
claims           what one side of such a pair owes the other
transformations  what takes its place, if its security does not stay as it was
generation       the pairs that the ledger makes for both
conflicts        which actions cannot both be carried out
"""
