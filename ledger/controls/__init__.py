"""Who may do what: operators' names, and four eyes."""
