"""A user's own controller or agent: what it sees, what it may decide, and how that is played."""
