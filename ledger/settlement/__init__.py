"""Settlement: what becomes of a pair from its match on. It reads best in this order.

booking        entries in books and cash accounts that are made together, or not at all
plan           from pairs and quantities to a booking, or to what each lacks; `settled` applies its events
stops          what keeps a pair back whatever the balances are
waiting        the reason that a waiting pair has
cash_legs      the ways of paying
attempt        one pair's turn, made of all the above
queue          whose turn it is
priorities     what moves a pair up the queue
parts, window  which part of a pair may settle, and who is tried while a window is open
ties           the links that bind; `link_checks` vets them, and `links` makes and ends them
sets           the pairs that settle all or none, each a `linked_set`; `watch` has the balances they await
gridlock       the pairs that the `optimiser` may take, each at its `valuation`, and the booking of its set
modifications  a sender's holds, releases and other changes
fails          what is unsettled at the close
"""
