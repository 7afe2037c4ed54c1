"""What each release changed, beyond moving values between fields of the same name.

The facts are those of EnergyPlus's transition rules (`src/Transition` in its repository). Kinds of object
and old values are in lower case. What takes more than a table is in the rules that `chain.py` lists.
"""

from dataclasses import dataclass, field

from laxcosim.plants.energyplus.model.schema import Version

# A kind of object, and one of its fields in the version that a step leads to.
Place = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Changes:
    """One step between neighbouring versions."""

    # New names of kinds of object.
    kinds: dict[str, str] = field(default_factory=dict)
    # New names of fields, as patterns, where neighbouring fields changed too.
    fields: dict[str, str] = field(default_factory=dict)
    # By kind, the fields that the engine no longer reads.
    dropped: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # Values that must change to keep their meaning. "" stands for a blank field.
    values: dict[Place, dict[str, str]] = field(default_factory=dict)
    # New names of output variables and meters, as patterns.
    outputs: dict[str, str] = field(default_factory=dict)
    # On the way back, a new field can go if it holds its default, which is what the engine did before.
    backward: bool = False


_ACTUATOR = "energymanagementsystem:actuator"
_ICE = "thermalstorage:ice:detailed"
_MODE = ("performanceprecisiontradeoffs", "override_mode")
_NO_REHEAT = "AirTerminal:SingleDuct:ConstantVolume:NoReheat"
_AIR_CHILLER = "Refrigeration Zone Air Chiller"
_AIR_CHILLER_COIL = r"(?=Sensible Heat Ratio|Frost Accumulation Mass|Defrost Electricity)"

# By the version that they lead to.
UPGRADES = {
    Version(9, 0): Changes(
        kinds={"runperiod:customrange": "RunPeriod"},
        fields={"start_year": "begin_year"},
        dropped={
            "boiler:hotwater": ("design_water_outlet_temperature",),
            "runperiod": ("increment_day_of_week_on_repeat",),
        },
    ),
    Version(9, 1): Changes(),
    Version(9, 2): Changes(
        values={
            (_ICE, f"{duty}ing_curve_variable_specifications"): {
                "quadraticlinear": f"Fraction{duty.title()}edLMTD",
                "cubiclinear": "LMTDMassFlow",
            }
            for duty in ("charg", "discharg")
        }
    ),
    Version(9, 3): Changes(
        kinds={
            "heatpump:watertowater:eir:cooling": "HeatPump:PlantLoop:EIR:Cooling",
            "heatpump:watertowater:eir:heating": "HeatPump:PlantLoop:EIR:Heating",
        },
        fields={
            "calculation_frequency": "shading_calculation_update_frequency",
            "calculation_method": "shading_calculation_update_frequency_method",
            "external_shading_calculation_method": "shading_calculation_method",
        },
        values={
            (_ACTUATOR, "actuated_component_type"): {"airterminal:singleduct:uncontrolled": _NO_REHEAT},
            ("energymanagementsystem:internalvariable", "internal_data_type"): {
                "airterminal:singleduct:uncontrolled maximum mass flow rate": (
                    f"{_NO_REHEAT} Maximum Mass Flow Rate"
                )
            },
        },
        outputs={r"^Water to Water (?=Heat Pump (Load Side|Source Side|Electric) )": ""},
    ),
    Version(9, 4): Changes(
        dropped={"zonehvac:hybridunitaryhvac": ("number_of_operating_modes",)},
        values={
            _MODE: {"mode05": "Mode06"},
            (_ACTUATOR, "actuated_component_control_type"): {
                "electric power level": "Electricity Rate",
                "gas power level": "NaturalGas Rate",
            },
            ("zonehvac:hybridunitaryhvac", "fan_heat_included_in_lookup_tables"): {"": "Yes"},
        },
        outputs={
            r"^Generator Produced Electric ": "Generator Produced AC Electric ",
            r"\bElectric (Demand |Loss )?Power\b": r"Electricity \1Rate",
            r"(?<!Zone Air Chiller Fan )\bElectric (?=(Loss )?(Decrement )?Energy\b)": "Electricity ",
            r"^Humidifier Gas Use (?=Rate|Energy)": "Humidifier Gas ",
            r"(?<=^Environmental Impact )Natural Gas\b": "NaturalGas",
            r"(?<= )(?<!Natural )Gas (?=Energy|Rate|Consumption|Mass Flow|HHV|Use Thermal)": "NaturalGas ",
            r"(^|:)Gas(?=:|$)": r"\1NaturalGas",
            r"(^|:)Electric(?=:|$)": r"\1Electricity",
            r"Fuel ?Oil ?#": "FuelOilNo",
        },
    ),
    Version(9, 5): Changes(
        dropped={"construction:airboundary": ("solar_and_daylighting_method", "radiant_exchange_method")}
    ),
    Version(9, 6): Changes(
        dropped={"airloophvac:outdoorairsystem": ("availability_manager_list_name",)},
        values={
            _MODE: {"mode06": "Mode07", "mode07": "Mode08"},
            ("airflownetwork:multizone:referencecrackconditions", "reference_temperature"): {"": "20"},
        },
    ),
    Version(22, 1): Changes(
        outputs={
            r"^(Purchased|Sold)?ElectricEmissions:": r"\1ElectricityEmissions:",
            r"^(Environmental Impact OtherFuel\d) CO2 (?=Water)": r"\1 ",
        }
    ),
    Version(22, 2): Changes(
        fields={r"(speed_\d_)?(rated_\w+_fan_power_per_volume_flow_rate)": r"2017_\1\2"},
        dropped={"fuelfactors": ("units_of_measure", "energy_per_unit_factor")},
    ),
    Version(23, 1): Changes(),
    Version(23, 2): Changes(
        kinds={"districtheating": "DistrictHeating:Water"},
        fields={"heat_pump_time_constant": "latent_capacity_time_constant"},
        dropped={"hvactemplate:zone:watertoairheatpump": ("fraction_of_on_cycle_power_use",)},
        outputs={
            r"(^|:)DistrictHeating(?=:|$)": r"\1DistrictHeatingWater",
            r"(^|:)Steam(?=:|$)": r"\1DistrictHeatingSteam",
            r"^District (Heating|Cooling) ((Hot|Chilled) Water )?(?=Energy|Rate|Inlet|Outlet|Mass)": (
                r"District \1 Water "
            ),
        },
    ),
    Version(24, 1): Changes(dropped={"comfortviewfactorangles": ("zone_name",)}),
    Version(24, 2): Changes(
        outputs={
            r"^Zone (?=((Ex|In)terior )?Windows Total Transmitted )": "Enclosure ",
            r"^(Indoor Living Wall Energy) (?=Required)": r"\1 Rate ",
        }
    ),
    Version(25, 1): Changes(
        outputs={
            r"^((Zone )?Infiltration|Zone Ventilation) (?=Air Change Rate)": r"\1 Current Density ",
            r"^(Zone Hybrid Unitary HVAC \w+ification) ?(Load .* Heat) Tansfer": r"\1 \2 Transfer",
        }
    ),
    Version(25, 2): Changes(
        dropped={
            "airloophvac:unitaryheatpump:airtoair:multispeed": (
                "minimum_outdoor_dry_bulb_temperature_for_compressor_operation",
            )
        },
        outputs={
            r"^(Zone Opaque Surface Inside Faces) Total (?=Conduction Heat)": r"\1 ",
            # The engine's own list of new names leaves these out.
            r"^(Chilled Water Thermal Storage) (?=Use Side|Source Side|Final)": r"\1 Tank ",
        },
    ),
    Version(26, 1): Changes(
        dropped={
            f"airterminal:singleduct:{flow}piu:reheat": ("reheat_coil_air_inlet_node_name",)
            for flow in ("series", "parallel")
        }
    ),
    Version(26, 2): Changes(
        fields={r"(\w+ifying)_relative_humidity_(setpoint_schedule_name)": r"\1_\2"},
        dropped={
            "centralheatpumpsystem": ("control_method",),
            "chillerheaterperformance:electric:eir": ("condenser_type",),
        },
        outputs={f"^{_AIR_CHILLER} {_AIR_CHILLER_COIL}": f"{_AIR_CHILLER} Coil "},
    ),
}

# By the version that they lead back to. Earlier releases changed what blank fields mean, so no step does.
DOWNGRADES = {
    Version(26, 1): Changes(
        fields={r"(\w+ifying)_(setpoint_schedule_name)": r"\1_relative_humidity_\2"},
        values={
            ("centralheatpumpsystem", "control_method"): {"": "SmartMixing"},
            ("fenestrationsurface:detailed", "surface_type"): {
                "fixedwindow": "Window",
                "operablewindow": "Window",
                "skylight": "Window",
                "overheaddoor": "Door",
            },
            ("surfaceproperty:surroundingsurfaces", "sky_view_factor"): {"autocalculate": ""},
            ("surfaceproperty:surroundingsurfaces", "ground_view_factor"): {"autocalculate": ""},
        },
        outputs={f"^{_AIR_CHILLER} Coil {_AIR_CHILLER_COIL}": f"{_AIR_CHILLER} "},
        backward=True,
    ),
    Version(25, 2): Changes(backward=True),
}

_SUCCESSORS = {
    "": ("useweatherfile",),
    # Fuels.
    "DistrictHeatingSteam": ("steam",),
    "DistrictHeatingWater": ("districtheating",),
    "Electricity": ("elec", "electric"),
    "FuelOilNo1": ("fueloil#1", "fuel oil #1", "fuel oil", "distillate oil", "distillateoil"),
    "FuelOilNo2": ("fueloil#2", "fuel oil #2", "residual oil", "residualoil"),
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
    "Relative": ("local", "rel", "relativecoordinatesystem"),
    "Scheduled": ("scheduledshading",),
    "Timestep": ("timestepfrequency",),
    "UpperLeftCorner": ("ulc",),
    "UpperRightCorner": ("urc",),
    "VenetianHorizontal": ("venetian",),
    "World": ("absolute", "wcs", "worldcoordinatesystem"),
    # Air and plant.
    "AdjustMixingOnly": ("yes",),
    "EnclosureAveraged": ("zoneaveraged",),
    "None": ("no",),
    "Standard62.1VentilationRateProcedure": ("ventilationrateprocedure",),
    # Files and reports.
    "AnnualBuildingUtilityPerformanceSummary": ("abups", "beps"),
    "ComponentSizingSummary": ("css",),
    "Demand": ("power",),
    "InitializationSummary": ("eio",),
    "InputVerificationandResultsSummary": ("ivrs",),
    "Space": ("fixed",),
    "SurfaceShadowingSummary": ("shad",),
}
# Choices that were only spelled anew. They change in any field that offers the new one and not the old.
SPELLINGS = {old: new for new, olds in _SUCCESSORS.items() for old in olds}
