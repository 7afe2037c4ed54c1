"""All that only `Laxity-v0` and the policies of the first release need. Its behaviour is frozen."""
