"""An exported controller, its Python names and its protocol. Add to these; never change the sample."""

import inspect
import json
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from laxcosim.core.clock import Period, Timeline
from laxcosim.live.controller import LiveController, load_controller
from laxcosim.live.service import Service
from laxcosim.live.stored.file import read_controller
from laxcosim.study.export import ExportResult

SAMPLE = Path(__file__).parent / "samples" / "controller.json"
PARAMETERS = {
    "step": "time temperature_c power_kw age_s heat_kw heating_c cooling_c outdoor_c solar_kw_m2 forecast",
    "start": "start days last weather step_s",
    "restore": "state",
}


def test_format_1_opens_whole():
    exported, monday = read_controller(SAMPLE), Timeline(Period(date(2017, 2, 6), 1), 3600)
    assert (exported.zones.names, exported.step_s, exported.band_k) == (("north", "core", "south"), 900, 1.5)
    assert exported.zones.weights.tolist() == [60, 120, 50]
    assert exported.prices.caps_kw(monday)[15:20].tolist() == [np.inf, 9, 9, 9, np.inf]
    rates = exported.prices.rates(monday)
    # Carbon of 10 g/kWh more, at 100 a tonne.
    assert rates.price[1] - rates.price[0] == pytest.approx(0.001)
    assert [one.per_kw for one in rates.demand] == [pytest.approx(15 / 28)]
    schedules = exported.schedules.on([(date(2030, 1, 7), 0)], exported.schedules.calendar, 3600)
    assert schedules[:, 6:8, 0].tolist() == [[16, 21], [29, 26], [0, 1]]


def test_the_methods_keep_their_parameters_and_the_result_its_fields():
    for method, names in PARAMETERS.items():
        assert list(inspect.signature(getattr(LiveController, method)).parameters)[1:] == names.split()
    assert {"directory", "controller_file", "model_file", "warnings"} <= ExportResult.__annotations__.keys()


def test_protocol_1_keeps_its_keys():
    service = Service(load_controller(SAMPLE))
    facts = json.loads(service.reply(b'{"command": "describe"}'))
    assert facts["protocol"] == 1
    assert {
        "model",
        "controller",
        "zones",
        "step_s",
        "band_k",
        "meter",
        "tariff",
        "days",
        "due",
    } <= facts.keys()
    reply = json.loads(
        service.reply(b'{"time": "2030-01-07T12:00", "temperature_c": [21, 21, 21], "power_kw": 4}')
    )
    assert {"time", "until", "cooling_c", "budget_kw", "laxity_h", "warnings"} <= reply.keys()
    assert (reply["until"], reply["released"]) == ("2030-01-07T12:15:00", {})
    assert 19.5 <= reply["heating_c"]["core"] <= 27.5
