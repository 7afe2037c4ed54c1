"""A building's side of the loop: readings to laxity and requests, and an allocation to setpoints."""
