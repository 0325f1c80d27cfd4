"""Reference data: who takes part, what they hold it in, and which days count."""
