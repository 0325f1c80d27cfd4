"""Cash penalties, as CSDR requires. It reads best in this order.

liability   who pays for a pair that has not settled by its cut-off
tariff      what a day costs, and the figures that it is worked out from
register    the aggregates: a sheet of penalties for each day and security, and the register of all sheets
entering    how a new or changed penalty enters both, and the exceptions for missing figures
charging    the close's new penalties, and what is noted for it during the day
revising    recomputations, removals and switches
months      penalty business days, and what an opening does: reports, finality and the payment date
payment     moving a month's nets
"""
