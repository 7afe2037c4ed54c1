"""What changed its name between versions, or went without a successor. Keys are in lower case."""

import re

from laxcosim.plants.energyplus.model.schema import Version

KINDS = {
    "districtheating": "DistrictHeating:Water",
    "heatpump:watertowater:eir:cooling": "HeatPump:PlantLoop:EIR:Cooling",
    "heatpump:watertowater:eir:heating": "HeatPump:PlantLoop:EIR:Heating",
}

_SUCCESSORS = {
    "": ("useweatherfile",),
    # Fuels.
    "DistrictHeatingSteam": ("steam",),
    "DistrictHeatingWater": ("districtheating",),
    "Electricity": ("elec", "electric"),
    "FuelOilNo1": ("fueloil#1", "fuel oil #1", "fuel oil", "distillate oil"),
    "FuelOilNo2": ("fueloil#2", "fuel oil #2", "residual oil"),
    "NaturalGas": ("gas", "natural gas"),
    "Propane": ("lpg", "propanegas", "propane gas"),
    # Geometry and shading.
    "Clockwise": ("cw",),
    "Counterclockwise": ("ccw",),
    "Imported": ("importedshading",),
    "LowerLeftCorner": ("llc",),
    "LowerRightCorner": ("lrc",),
    "Periodic": ("averageoverdaysinfrequency",),
    "PolygonClipping": ("internalcalculation",),
    "Relative": ("local", "rel"),
    "Scheduled": ("scheduledshading",),
    "Timestep": ("timestepfrequency",),
    "UpperLeftCorner": ("ulc",),
    "UpperRightCorner": ("urc",),
    "VenetianHorizontal": ("venetian",),
    "World": ("absolute", "wcs", "worldcoordinatesystem"),
    # Air and plant.
    "AdjustMixingOnly": ("yes",),
    "EnclosureAveraged": ("zoneaveraged",),
    "FractionDischargedLMTD": ("quadraticlinear",),
    "LMTDMassFlow": ("cubiclinear",),
    "None": ("no",),
    "Standard62.1VentilationRateProcedure": ("ventilationrateprocedure",),
    # Files and reports.
    "AnnualBuildingUtilityPerformanceSummary": ("abups", "beps"),
    "Demand": ("power",),
    "InputVerificationandResultsSummary": ("ivrs",),
    "Space": ("fixed",),
}
# Applied only in a field that offers the new choice and not the old one.
CHOICES = {old: new for new, olds in _SUCCESSORS.items() for old in olds}

# Fields that the engine's own transition program removes too.
DROPPED = {
    "airloophvac:outdoorairsystem": ("availability_manager_list_name",),
    "airloophvac:unitaryheatpump:airtoair:multispeed": (
        "minimum_outdoor_dry_bulb_temperature_for_compressor_operation",
    ),
    "airterminal:singleduct:parallelpiu:reheat": ("reheat_coil_air_inlet_node_name",),
    "airterminal:singleduct:seriespiu:reheat": ("reheat_coil_air_inlet_node_name",),
    "boiler:hotwater": ("design_water_outlet_temperature",),
    "comfortviewfactorangles": ("zone_name",),
    "construction:airboundary": ("solar_and_daylighting_method", "radiant_exchange_method"),
    "fuelfactors": ("units_of_measure", "energy_per_unit_factor"),
    "hvactemplate:zone:watertoairheatpump": ("fraction_of_on_cycle_power_use",),
    "runperiod": ("number_of_times_runperiod_to_be_repeated", "increment_day_of_week_on_repeat"),
    "zonehvac:hybridunitaryhvac": ("number_of_operating_modes",),
}

_FIELDS = {
    "calculation_frequency": "shading_calculation_update_frequency",
    "calculation_method": "shading_calculation_update_frequency_method",
    "external_shading_calculation_method": "shading_calculation_method",
    "heat_pump_time_constant": "latent_capacity_time_constant",
    "name_": "name",
    "start_year": "begin_year",
}

# Patterns in the names of output variables, meters and actuators, by the version that changed them.
OUTPUTS = {
    Version(9, 4): (
        (r"\bElectric Power Level$", "Electricity Rate"),
        (r"\bGas Power Level$", "NaturalGas Rate"),
        (r"\bElectric Demand Power$", "Electricity Demand Rate"),
        (r"\bElectric Power\b", "Electricity Rate"),
        (r"\bElectric (Energy|Loss Energy)\b", r"Electricity \1"),
        (r"(?<= )(?<!Natural )Gas (Energy|Rate|Consumption|Mass Flow Rate)\b", r"NaturalGas \1"),
        (r"(^|:)Gas(?=:|$)", r"\1NaturalGas"),
        (r"FuelOil#", "FuelOilNo"),
    ),
    Version(23, 2): (
        (r"(^|:)DistrictHeating(?=:|$)", r"\1DistrictHeatingWater"),
        (r"(^|:)Steam(?=:|$)", r"\1DistrictHeatingSteam"),
        (r"^District Heating Hot Water", "District Heating Water"),
        (r"^District Cooling Chilled Water", "District Cooling Water"),
    ),
}


def field_alias(name: str) -> str:
    """The later name of a field whose neighbours changed at the same time."""
    if re.search(r"rated_\w+_fan_power_per_volume_flow_rate$", name):
        return f"2017_{name}"
    return _FIELDS.get(name, name)
