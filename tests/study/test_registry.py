import re
import sys

import laxcosim
from laxcosim.study.setup.registry import CONTROLLERS, MODELS
from tests.kit import ROOT


def test_the_manuals_controller_and_plant_each_take_one_file_and_one_line(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    for name, code in zip(
        ("shed_file", "frugal_file"), re.findall(r"```python\n(.*?)```", page, re.S), strict=True
    ):
        (tmp_path / f"{name}.py").write_text(code, encoding="utf-8")
        monkeypatch.delitem(sys.modules, name, raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(MODELS, ".shed", "shed_file:Shed")
    monkeypatch.setitem(CONTROLLERS, "frugal", "frugal_file:Frugal")
    (tmp_path / "garden.shed").write_text("0.3")
    result = laxcosim.run(tmp_path / "garden.shed", controller="frugal", days=2, quiet=True)
    assert result.controlled.electricity_kwh < result.baseline.electricity_kwh
    assert result.controlled.atd_k > result.baseline.atd_k
