import doctest
import shutil
import subprocess
import sys
from pathlib import Path


def test_the_manuals_examples(monkeypatch, tmp_path):
    page = Path(__file__).parents[3] / "docs" / "python.md"
    text = page.read_text(encoding="utf-8").replace("```", "")
    shutil.copytree(page.parents[1] / "corpora" / "sample", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.failed == 0 < outcome.attempted


def test_the_stubs_describe_the_built_module(tmp_path):
    settings = tmp_path / "mypy.ini"
    settings.write_text("[mypy]\nignore_missing_imports = True\n")
    check = [sys.executable, "-m", "mypy.stubtest", "--mypy-config-file", settings]
    subprocess.run([*check, "kwsearch._native"], cwd=tmp_path, check=True)
