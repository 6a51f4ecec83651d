"""Runs each page's examples in order, in an empty folder: Python sessions, shell sessions, and the files that
they use."""

import doctest
import inspect
import os
import pkgutil
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

import littlegroups
import operators
import zeta

PACKAGES = [littlegroups, operators, zeta]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
# A command goes on to the next line after a backslash. Its output runs up to the next command.
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
PAGES = ["README.md", *sorted(page.relative_to(ROOT).as_posix() for page in ROOT.glob("docs/**/*.md"))]
SLOW_PAGES = [
    "docs/howto/export-projector.md",
    "docs/howto/export-operators.md",
    "docs/howto/boxes.md",
    "docs/howto/evaluate.md",
    "docs/howto/fit.md",
    "docs/howto/make-recipe.md",
    "docs/howto/phase-shifts.md",
    "docs/howto/predict-levels.md",
    "docs/howto/read-spectrum.md",
    "docs/howto/describe-table.md",
    "docs/howto/results.md",
    "docs/howto/exchange.md",
    "docs/tutorials/whole-chain.md",
]
INSTALL_PAGES = ["README.md", "docs/install.md"]  # .ci/run runs their sh blocks
MAX_COMMAND_WIDTH = 88  # characters that fit into a block on the site


def text_of(page):
    return (ROOT / page).read_text("utf-8")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] if page in SLOW_PAGES else [])
        for page in PAGES
        if "```" in text_of(page)
    ],
)
def test_examples_print_what_the_page_shows(page, tmp_path, monkeypatch, shared):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    shutil.copytree(ROOT / "examples", "examples")
    names = {}
    for language, title, body in BLOCK.findall(text_of(page)):
        if title.startswith("needs "):  # a file of the shared spectra, which is not ours to ship
            shutil.copy(shared(f"spectra/{title.removeprefix('needs ')}"), ".")
            title = ""
        if title:
            Path(title).write_text(body, "utf-8")
        elif language == "pycon":
            session = doctest.DocTestParser().get_doctest(body, names, page, None, 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(session, clear_globs=False).failed
            names = session.globs
        elif language == "console":
            assert body.startswith("$ ")
            for command, expected in COMMAND.findall(body):
                program = command.split()[0]
                if program in ("g++", "gfortran") and not shutil.which(program):
                    pytest.skip(f"{program} is not installed")
                assert max(map(len, command.splitlines())) <= MAX_COMMAND_WIDTH, command
                printed = subprocess.check_output(command, shell=True, encoding="utf-8")
                assert doctest.OutputChecker().check_output(expected, printed, FLAGS), printed
        else:
            assert language == "sh" and page in INSTALL_PAGES, f"a block of {language} is not run"


def test_the_manual_shows_the_program_that_is_tested_on_real_propagators():
    assert text_of("examples/correlators.cpp") in text_of("docs/howto/export-operators.md")


def test_the_api_pages_list_every_public_name():
    listed = re.findall(r"^::: (\S+)", "".join(map(text_of, PAGES)), re.MULTILINE)
    public = [f"{package.__name__}.{name}" for package in PACKAGES for name in package.__all__]
    assert sorted(name for name in listed if "._" not in name) == sorted(public)


def test_the_api_pages_list_every_type_that_reaches_a_user():
    paths = re.findall(r"^::: (\S+)", "".join(map(text_of, PAGES)), re.MULTILINE)
    listed = [pkgutil.resolve_name(path) for path in paths]
    ours = {
        name
        for package in PACKAGES
        for path in ROOT.glob(f"{package.__name__}/**/*.py")
        for name in re.findall(r"^class (\w+)", path.read_text("utf-8"), re.MULTILINE)
    }
    reached = {
        word for thing in listed for kind in result_types(thing) for word in re.findall(r"\w+", str(kind))
    }
    assert len(reached & ours) > 30
    assert reached & ours <= {thing.__name__ for thing in listed}


def result_types(thing):
    """The annotations of what a function returns, or of the public fields and methods of a class."""
    if not inspect.isclass(thing):
        thing = getattr(thing, "fget", None) or getattr(thing, "func", thing)  # a property's function
        return [getattr(thing, "__annotations__", {}).get("return")]
    fields = [kind for name, kind in inspect.get_annotations(thing).items() if not name.startswith("_")]
    members = [member for name, member in vars(thing).items() if not name.startswith("_")]
    return fields + [kind for member in members for kind in result_types(member)]


def test_the_source_names_only_pages_that_exist():
    sources = [path for folder in ROOT.glob("*/__init__.py") for path in folder.parent.glob("**/*.py")]
    named = {page for path in sources for page in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))}
    assert named and named <= set(PAGES)


def test_the_errata_name_tests_that_exist():
    named = re.findall(r"`(test_\w+)`", text_of("docs/theory/paper.md"))
    assert len(named) > 10
    assert set(named) <= set(re.findall(r"def (\w+)", (ROOT / "tests/test_paper.py").read_text("utf-8")))


@pytest.mark.parametrize(
    ("script", "printed", "files"),
    [
        ("demo.py", "87.05144317", ["rho.png"]),
        ("lattice.py", "C(t=2)", []),
        pytest.param("paper_figures.py", "", ["rho_levels.png", "sigma_levels.png"], marks=pytest.mark.slow),
    ],
)
def test_example_scripts_run(script, printed, files, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(ROOT / "examples" / script, run_name="__main__")
    assert printed in capsys.readouterr().out
    assert sorted(path.name for path in tmp_path.iterdir()) == files
