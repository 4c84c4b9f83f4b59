"""Every sample in the manual is run, in a folder that holds a checkout's examples.

Three kinds of command cannot run inside the suite. A make target gets a dry run. The steps for Windows are compared
with those of `make run`. A command that starts the server is run up to that point, and `test_launch.py` starts it.
"""

import pkgutil
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import stagestock
from stagestock_ui import cli
from stagestock_ui.cli.launch import server_config
from stagestock_ui.resources import ENTRY_SCRIPT
from tests.benchmarks.__main__ import SUITES
from tests.manual import PAGES, ROOT, blocks, prose, spans

LANGUAGES = {"python", "sh", "bat", "csv"}
OUTPUT_FLAGS = {"--output", "--parameters", "--save"}
COMMAND = typer.main.get_command(cli.app)
needs_make = pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")


def samples(page, language):
    return [content for each, content in blocks(page) if each == language]


def for_pages_with(language):
    pages = [page for page in PAGES if samples(page, language)]
    return pytest.mark.parametrize("page", pages, ids=[page.name for page in pages])


def commands(page):
    lines = [line for sample in samples(page, "sh") for line in sample.splitlines()]
    return [words for line in lines if (words := shlex.split(line, comments=True))]


@pytest.fixture(autouse=True)
def scratch_checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "assets/examples", tmp_path / "assets/examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_sample_is_of_a_kind_that_goes_unchecked(page):
    assert {language for language, _ in blocks(page)} <= LANGUAGES
    assert {program for program, *_ in commands(page)} <= {"stagestock", "streamlit", "make"}
    assert not re.search(r"```|~~~|\n\n( {4}|\t)", prose(page)), "Put each sample in a closed fence, with its language."


@for_pages_with("python")
def test_the_python_samples_run(page):
    names = {}
    for sample in samples(page, "python"):
        exec(compile(sample, page.name, "exec"), names)


@for_pages_with("sh")
def test_the_stagestock_commands_run(page, monkeypatch, capsys):
    def check_the_address(host, port, browser, allowed_hosts, base_path):
        print(server_config(host, port, allowed_hosts, base_path))

    monkeypatch.setattr("stagestock_ui.cli.commands.launch", check_the_address)
    for words in commands(page):
        if words[0] == "stagestock":
            monkeypatch.setattr(sys, "argv", words)
            with pytest.raises(SystemExit) as stopped:
                cli.main()
            printed = capsys.readouterr()
            assert (stopped.value.code, bool(printed.out)) == (0, True), f"{shlex.join(words)}\n{printed.err}"
            for file in (Path(words[words.index(flag) + 1]) for flag in OUTPUT_FLAGS.intersection(words)):
                assert list(file.parent.glob(f"{file.stem}*{file.suffix}")), f"{file} was not written."


@for_pages_with("csv")
def test_the_csv_samples_load(page):
    """The first sample in input.md is a network. Each of the others is a further table for it."""
    network = samples(ROOT / "docs/input.md", "csv")[0]
    Path("network.csv").write_text(network, encoding="utf-8")
    for sample in samples(page, "csv"):
        Path("sample.csv").write_text(sample, encoding="utf-8")
        scenario = stagestock.load(["sample.csv"] if sample == network else ["network.csv", "sample.csv"])
        header, *rows = (line.split(",")[0] for line in sample.splitlines())
        assert [record.name for record in getattr(scenario, f"{header}s")] == rows
        assert len(scenario.arcs) == 2 and stagestock.solve(scenario).optimal


def mentions(program):
    """Return the arguments of each different call of a program, in a sample or in a sentence."""
    in_sentences = [shlex.split(span) for page in PAGES for span in spans(page) if span.startswith(f"{program} ")]
    calls = [*in_sentences, *(words for page in PAGES for words in commands(page))]
    return sorted({tuple(arguments) for name, *arguments in calls if name == program})


def dry_run(*arguments):
    """Return the commands that make would run in a fresh checkout."""
    command = ["make", "--dry-run", "--always-make", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout


@needs_make
@pytest.mark.parametrize("arguments", mentions("make"), ids=" ".join)
def test_the_make_targets_exist_and_name_real_files(arguments):
    recipe = dry_run(*arguments)
    for module in re.findall(r"-m (tests\S+)", recipe):
        path = ROOT.joinpath(*module.split("."))
        assert path.with_suffix(".py").exists() or (path / "__main__.py").exists()
    assert all((ROOT / path).exists() for path in re.findall(r" (tests/\S+)", recipe))
    assert set(" ".join(re.findall(r"-m tests.benchmarks(.*)", recipe)).split()) <= set(SUITES)


@needs_make
@for_pages_with("bat")
def test_the_steps_for_windows_are_those_of_make_run(page):
    recipe = dry_run("--silent", "run", "PYTHON=py", "ARGS=").replace(".venv/bin/", ".venv\\Scripts\\")
    steps = [line.strip() for line in re.sub(" --quiet| --editable", "", recipe).splitlines() if "touch" not in line]
    assert [sample.splitlines() for sample in samples(page, "bat")] == [steps]


def test_streamlit_is_given_the_entry_script():
    scripts = {ROOT / script for _, *given in mentions("streamlit") for script in given}
    assert {script.resolve() for script in scripts} == {ENTRY_SCRIPT}


def flags_of(command):
    return {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}


def flags_in(words):
    """Return the flags among these words, except Streamlit's own, which have a dot."""
    return {word for word in words if re.fullmatch(r"--[a-z-]+", word)}


def test_commands_and_flags_in_sentences_exist():
    for first, *rest in mentions("stagestock"):
        command = COMMAND if first.startswith("--") else COMMAND.commands[first]
        assert flags_in([first, *rest]) <= flags_of(command)
    named = flags_in(word for page in PAGES for span in spans(page) for word in span.split())
    assert named <= flags_of(COMMAND).union(*map(flags_of, COMMAND.commands.values()))


def test_dotted_names_in_sentences_exist():
    names = [span for page in PAGES for span in spans(page) if re.fullmatch(r"stagestock(_ui)?(\.\w+)+", span)]
    assert names
    for name in names:
        pkgutil.resolve_name(name)
