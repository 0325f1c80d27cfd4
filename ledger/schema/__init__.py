"""Every type that the log stores. Once released, a name, a field and a default never change.

It imports nothing of the ledger but `values`, so the types that decisions work with stay free to change.
"""
