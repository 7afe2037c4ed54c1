"""The tariff of a study, with the fuel price and the carbon series that options set beside it."""

from dataclasses import replace

from laxcosim.core.billing import Rates
from laxcosim.core.clock import Timeline
from laxcosim.core.notes import Note
from laxcosim.inputs.carbon import read_carbon
from laxcosim.inputs.tariff import read_tariff
from laxcosim.inputs.tariffs.base import Tariff
from laxcosim.inputs.tariffs.series import PriceSeries
from laxcosim.study.setup.options import Options

_KG_PER_TONNE = 1000


class Pricing(Tariff):
    """The tariff that the user named, else the model's `own`, else the example."""

    def __init__(self, options: Options, own: Tariff | None = None) -> None:
        self._options, table = options, options.table
        self.tariff = own if own and options.tariff is None else read_tariff(options.tariff, table)
        self._carbon = read_carbon(options.carbon, table) if options.carbon else None
        self.name, self.currency = self.tariff.name, self.tariff.currency
        self.notes = (*self.tariff.notes, *(self._carbon.notes if self._carbon else ()))
        self._warnings: list[str] = []
        if (table.price_column or table.price_unit) and not isinstance(self.tariff, PriceSeries):
            self._warnings.append(
                Note("--price-column and --price-unit have no effect: --tariff names no price table.")
            )
        if options.tariff is None and own is None:
            self._warnings.append(
                "No tariff was named, so costs follow a made-up example tariff. Name yours with --tariff."
            )

    def rates(self, timeline: Timeline) -> Rates:
        rates, options = self.tariff.rates(timeline), self._options
        warnings = [*rates.warnings, *self._warnings]
        if options.fuel_price is not None:
            rates = replace(rates, fuel_price=options.fuel_price)
        if self._carbon:
            rates = rates.with_carbon(self._carbon.on(timeline), (options.carbon_price or 0) / _KG_PER_TONNE)
            warnings += self._carbon.warnings_on(timeline)
        return replace(rates, warnings=warnings)
