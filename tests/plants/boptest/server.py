"""A BOPTEST server with one worker, on loopback. It shares no code with the package.

It runs wrapped.c by FMPy, keeps a sample every 30 s, and integrates its KPIs over those.
"""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import fmpy
import numpy as np
from fmpy.simulation import instantiate_fmu

from tests.plants.boptest import kit

PRICES = {"constant": "Constant", "dynamic": "Dynamic", "highly_dynamic": "HighlyDynamic"}


class Room:
    """The routes of one test. Each takes the request's body."""

    def __init__(self, unpacked, sample_s):
        self._unpacked, self._sample_s = unpacked, sample_s
        self._model = fmpy.read_model_description(unpacked, validate=False)
        self._variables = {one.name: one for one in self._model.modelVariables}
        self._outputs = [name for name, one in self._variables.items() if one.causality == "output"]
        self._references = [self._variables[name].valueReference for name in self._outputs]
        self._step_s, self._price, self._fmu = 3600, "constant", None
        self.initialize({"start_time": 0, "warmup_period": 0})

    def inputs(self, _):
        return self._points(name for name, one in self._variables.items() if one.causality == "input")

    def measurements(self, _):
        return self._points(name for name in self._outputs if name.startswith("rea"))

    def forecast_points(self, _):
        return {name: {} for name in kit.data([0])}

    def forecast(self, body):
        time_s = self._time_s + np.arange(0, body["horizon"] + 1, body["interval"])
        return {"time": time_s.tolist()} | {
            name: kit.data(time_s)[name].tolist() for name in body["point_names"]
        }

    def step(self, body):
        self._step_s = body["step"]
        return body

    def scenario(self, body):
        self._price, period = body.get("electricity_price", self._price), body.get("time_period")
        if period and period not in kit.DAYS:
            raise ValueError(f"time_period is {period}, but should be one of {list(kit.DAYS)}.")
        times = period and {"start_time": (kit.DAYS[period] - 7) * 86400, "warmup_period": 7 * 86400}
        return {"time_period": times and self.initialize(times)}

    def initialize(self, body):
        start_s = body["start_time"]
        first_s = max(start_s - body["warmup_period"], 0)
        self._fmu = instantiate_fmu(self._unpacked, self._model, "CoSimulation")
        self._fmu.setupExperiment(startTime=first_s)
        self._fmu.enterInitializationMode()
        self._fmu.exitInitializationMode()
        self._fmu.doStep(first_s, start_s - first_s)
        self._start_s = self._time_s = start_s
        self._samples = [self._fmu.getReal(self._references)]
        return self._latest()

    def advance(self, body):
        self._fmu.setReal([self._variables[name].valueReference for name in body], list(body.values()))
        for _ in range(self._step_s // self._sample_s):
            self._fmu.doStep(self._time_s, self._sample_s)
            self._time_s += self._sample_s
            self._samples.append(self._fmu.getReal(self._references))
        return self._latest()

    def results(self, body):
        first, last = (
            int(body[key] - self._start_s) // self._sample_s for key in ("start_time", "final_time")
        )
        columns = self._columns(first, last + 1)
        return {name: columns[name].tolist() for name in ["time", *body["point_names"]]}

    def kpi(self, _):
        found = self._columns(0, len(self._samples))
        data, hours, temperature_k = kit.data(found["time"]), found["time"] / 3600, found["reaTZon_y"]
        power = (found["reaPHeaPum_y"] + found["reaPFan_y"]) / 1000 / kit.AREA_M2
        outside_k = (data["LowerSetp[1]"] - temperature_k).clip(0) + (
            temperature_k - data["UpperSetp[1]"]
        ).clip(0)
        return {
            "tdis_tot": np.trapezoid(outside_k, hours),
            "ener_tot": np.trapezoid(power, hours),
            "cost_tot": np.trapezoid(power * data["PriceElectricPower" + PRICES[self._price]], hours),
            "emis_tot": np.trapezoid(power * data["EmissionsElectricPower"], hours),
            "pele_tot": power[1:].reshape(-1, 900 // self._sample_s).mean(axis=1).max(),
            "pgas_tot": None,
            "time_rat": time.time(),
        }

    def _columns(self, first, end):
        columns = dict(zip(self._outputs, np.array(self._samples[first:end]).T, strict=True))
        shown = {
            name.replace("_y", "_u") if name.startswith("ove") else name: one for name, one in columns.items()
        }
        return shown | {"time": self._start_s + self._sample_s * np.arange(first, end)}

    def _latest(self):
        return {
            name: float(one[0])
            for name, one in self._columns(len(self._samples) - 1, len(self._samples)).items()
        }

    def _points(self, names):
        found = [self._variables[name] for name in names]
        return {
            one.name: {
                "Unit": one.unit,
                "Description": one.description,
                "Minimum": one.min,
                "Maximum": one.max,
            }
            for one in found
        }


class Server(ThreadingHTTPServer):
    """`asked` lists the routes that were requested. `faults` maps a route and its count to what happens."""

    def __init__(self, unpacked):
        super().__init__(("127.0.0.1", 0), Handler)
        self.unpacked, self.sample_s = unpacked, 30
        self.asked, self.faults, self.tests, self.is_busy = [], {}, {}, False
        self.url = f"http://127.0.0.1:{self.server_port}/testcases/room"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def answer(self, route, rest, body):
        if route == "testcases":
            if rest == "room/select-async":
                self.tests[test_id := f"test-{len(self.asked)}"] = Room(self.unpacked, self.sample_s)
                return 200, {"testid": test_id}
            return (404, "Not Found") if rest else (200, [{"testcaseid": "room"}])
        if rest not in self.tests:
            return 400, {"errors": [{"msg": f"Invalid testid: {rest}"}]}
        if route == "status":
            return 200, "Queued" if self.is_busy or rest != next(iter(self.tests)) else "Running"
        if route == "stop":
            del self.tests[rest]
            return 200, "OK"
        try:
            return 200, {"status": 200, "message": "", "payload": getattr(self.tests[rest], route)(body)}
        except ValueError as error:
            return 400, {"status": 400, "message": str(error), "payload": None}


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def serve(self):
        route, _, rest = self.path[1:].partition("/")
        body = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "null")
        self.server.asked.append(route)
        fault = (
            self.server.faults.get((route, self.server.asked.count(route))) if self.server.faults else None
        )
        status, answer = self.server.answer(route, rest, body)
        if fault in ("hang up", "stall"):
            time.sleep(1.0 * (fault == "stall"))
            self.close_connection = True
            return
        status, answer = fault or (status, answer)
        content = json.dumps(answer).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(content)))
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_PUT = do_POST = serve

    def log_message(self, *arguments):
        pass
