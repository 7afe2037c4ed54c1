"""From a run to the tables, events and warnings that a user gets."""
