"""Runs the examples in README.md and docs/, page by page, among copies of the checkout's models.

A block's language says what is done with it:
- `python` is run, unless the line above it is `<!-- not run: REASON -->`;
- in `sh`, each line that starts with `laxcosim` is run, unless it needs a Ray cluster;
- with no language, such lines are only checked against the commands' flags, so they may name any file;
- `toml` and `json` must parse.
"""

import json
import re
import shlex
import shutil
import tomllib

import click
import pytest

from laxcosim.cli import commands
from tests.kit import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(<!-- not run: .+ -->\n+)?```(\w*)\n((?s:.*?))^```$", re.M)

pytestmark = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def command_lines(code):
    for line in code.replace("\\\n", " ").splitlines():
        for part in line.split("&&"):
            if part.strip().startswith("laxcosim "):
                yield shlex.split(re.split(r" [>|] ", part)[0], comments=True)[1:]


def test_the_examples_run(page, fmus, tmp_path, monkeypatch):
    for name in ("examples", "fmus", "idf", "weather", "benchmarks"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__", "tmp*"))
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text(encoding="utf-8"), {}
    blocks = BLOCK.findall(text)
    assert 2 * len(blocks) == text.count("```")
    for excuse, language, code in blocks:
        if language == "python":
            program = compile(code, page.name, "exec")
            if not excuse:
                exec(program, namespace)
        elif language in ("toml", "json"):
            assert {"toml": tomllib, "json": json}[language].loads(code)
        elif language in ("sh", ""):
            for name, *words in command_lines(code):
                if language == "sh" and not excuse and "--ray" not in words:
                    assert not commands([name, *words], standalone_mode=False)
                else:
                    commands.get_command(click.Context(commands), name).make_context(name, words)


def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings]
