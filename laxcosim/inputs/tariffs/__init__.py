"""The kinds of tariff, one to a file. `laxcosim.inputs.tariff` chooses among them."""
