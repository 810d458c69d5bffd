import doctest
from pathlib import Path


def test_the_manuals_examples():
    page = Path(__file__).parents[3] / "docs" / "python.md"
    text = page.read_text(encoding="utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.failed == 0 < outcome.attempted
