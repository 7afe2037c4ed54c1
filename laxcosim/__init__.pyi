# What editors and type checkers see of the names that `__init__.py` loads on first use.

from laxcosim import method as method
from laxcosim.control.messages import Budget as Budget
from laxcosim.control.own.agent import Agent as Agent
from laxcosim.control.own.controller import ControllerError as ControllerError
from laxcosim.control.own.view import View as View
from laxcosim.control.own.view import ZoneView as ZoneView
from laxcosim.errors import EngineError as EngineError
from laxcosim.errors import InputError as InputError
from laxcosim.errors import LaxcosimError as LaxcosimError
from laxcosim.learn.export import save_policy as save_policy
from laxcosim.live.controller import load_controller as load_controller
from laxcosim.plants.base import Setpoints as Setpoints
from laxcosim.study.attach import attach as attach
from laxcosim.study.calibrate import fit_rc as fit_rc
from laxcosim.study.compare import compare as compare
from laxcosim.study.export import export as export
from laxcosim.study.flex import flex as flex
from laxcosim.study.inspect import inspect as inspect
from laxcosim.study.run import run as run
from laxcosim.study.train import train as train

__version__: str
