"""The depository's own corrections of a book. Their guards come first, so a refusal changes nothing."""
