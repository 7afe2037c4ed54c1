"""The steps from a table to a trace. `laxcosim.inputs.trace` puts them together."""
