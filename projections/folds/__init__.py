"""What each event does to the read side's tables. A fold gathers one batch, and then writes it."""
