"""Lists, options and files, against the command's answers."""

import json
import os
import pickle
import subprocess
import threading
import zipfile

import pytest

from kwsearch import Searcher, SearchWarning

TEXT = """é ANA LÓPEZ and Petrv; a classic ass, p%40ss
from 192.0.2.77 and www.bad.example, not 192.0.2.200
"""


@pytest.fixture(autouse=True)
def in_scratch_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def write(name, text, encoding="utf-8"):
    with open(name, "w", encoding=encoding) as file:
        file.write(text)


def command(flags, text=TEXT):
    """Each match's keyword, label and text."""
    arguments = [os.environ["KWSEARCH"], "--json", *flags.split()]
    events = map(json.loads, subprocess.check_output(arguments, input=text.encode()).splitlines())
    return [
        tuple(match.get(field, {}).get("text") for field in ("keyword", "label", "match"))
        for event in events
        if event["type"] == "match"
        for match in event["data"]["submatches"]
    ]


def found(searcher, text=TEXT):
    return [(m.keyword, m.label, text[m.start : m.end]) for m in searcher.find_all(text)]


@pytest.mark.parametrize(
    ("listed", "flags", "options"),
    [
        ("ana lopez\n", "--loose -f", {"loose": True}),
        ("ana lópez\nana lopez\n", "--loose=case -f", {"loose": ["case"]}),
        ("p@ss\n", "--encoded=url -f", {"encoded": "url"}),
        ("Petrov\n", "--fuzzy=1 -f", {"fuzzy": 1}),
        ("ana\n", "-S -f", {"smart_case": True}),
        ("ass\n", "--except classic -f", {"exceptions": ["classic"]}),
        ("ass\n", "--except-file fine -f", {"except_file": "fine"}),
        ("# names\n ANA # one\n", "--comments --trim -f", {"comments": True, "trim": True}),
        ("192.0.2.0/25 ; lan\nbad[.]example\n", "--indicators -f", {"indicators": True}),
        ("ana,A\nass,B\n", "-i -w --map", {"map": True, "ignore_case": True, "whole_words": True}),
        (
            "Id;Name\nC-1;ANA\n",
            "--key-column name --value-column 1 -f",
            {"key_column": "name", "value_column": 1},
        ),
    ],
)
def test_lists_and_options_survive_saving_and_pickling(listed, flags, options):
    write("list", listed, "utf-16")
    write("fine", "classic\n")
    searcher, expected = Searcher.from_file("list", **options), command(f"{flags} list")
    searcher.save("saved")
    saved = Searcher.from_file("saved")
    for one in (searcher, saved, *pickle.loads(pickle.dumps((searcher, saved)))):
        assert found(one) == expected
    assert command("-f saved") == expected


def test_a_saved_list_must_agree_with_the_options():
    Searcher(["a\nb", "café"], True, normal_forms=False).save("saved")
    assert Searcher.from_file("saved").tally("A\nB cafe\u0301") == {"a\nb": 1, "café": 0}
    with pytest.raises(ValueError, match="saved to ignore case"):
        Searcher.from_file("saved", ignore_case=False)


def test_dna_is_a_sequence_in_a_text_and_records_in_a_file():
    write("primers.fa", ">p1\nGATNACA\n")
    write("reads.fa", ">a\nGATT\naca\n>b\nTT\n")
    searcher = Searcher.from_file("primers.fa", dna=True)
    assert found(searcher, "ttTGTAATCtt") == [("GATNACA", "p1", "TGTAATC")]
    assert searcher.tally("GATTACA") == searcher.tally_column(["GATTACA"]) == {"GATNACA": 1}
    assert searcher.count("GATTACAC" * 300_000) == 300_000
    assert [line.text for line in searcher.search_files("reads.fa")] == [">a\nGATT\naca"]


def test_a_field_of_a_file():
    write("orders.csv", "id,qty\n17,5\n20,17\n")
    searcher = pickle.loads(pickle.dumps(Searcher(["17"], field="id")))
    assert [line.text for line in searcher.search_files("orders.csv")] == ["17,5"]


def test_doubtful_lists_get_a_complaint():
    write("list", "web\nebay")
    with open("list") as file, pytest.raises(TypeError, match="from_file"):
        Searcher(file)
    with open("list") as file, pytest.warns(SearchWarning, match="from_file") as caught:
        Searcher(file.readlines())
    write("list", "")
    with pytest.warns(SearchWarning, match="empty") as more:
        Searcher.from_file("list")
    assert caught[0].filename == more[0].filename == __file__


def only_warning(call):
    with pytest.warns(SearchWarning) as caught:
        call()
    (warning,) = caught
    return warning.message


@pytest.mark.filterwarnings("error")
def test_a_warning_names_the_flag_and_its_advice_names_the_argument():
    write("list", "web \nebay\n")
    padded = only_warning(lambda: Searcher.from_file("list"))
    assert str(padded).endswith("use --trim to strip such padding")
    assert padded.advice == "pass trim=True to Searcher.from_file to strip such padding"
    searcher = Searcher.from_file("list", trim=True)

    write("text", "the web\rand ebay\rand more\r")
    one_line = only_warning(lambda: list(searcher.search_files("text")))
    assert str(one_line).endswith("add --cr-lines")
    assert one_line.advice == "pass cr_lines=True to Searcher.search_files"
    assert len(list(searcher.search_files("text", cr_lines=True))) == 2


def test_an_error_names_the_flag_and_its_advice_names_the_argument():
    with pytest.raises(ValueError, match="--fuzzy") as conflict:
        Searcher(["web"], patterns=True, fuzzy=1)
    assert conflict.value.advice == "with patterns=True or indicators=True, leave out fuzzy"
    write("table", "a,b,c\nd,e,f\n")
    with pytest.raises(ValueError, match="--key-column") as too_wide:
        Searcher.from_file("table", map=True)
    assert too_wide.value.advice.startswith("pick two columns with key_column and value_column")


def test_advice_without_a_setting_is_the_end_of_the_text():
    write("list", "")
    for call in (lambda: Searcher.from_file("list"), lambda: Searcher(["web\n", "ebay\n"])):
        warning = only_warning(call)
        assert str(warning).endswith(f"; {warning.advice}")


def test_there_is_no_advice_where_python_lacks_the_setting():
    write("orders.csv", "id,total\n 17 ,5\n")
    searcher = Searcher(["17"], field="id", whole_lines=True)
    warning = only_warning(lambda: list(searcher.search_files("orders.csv")))
    assert str(warning).endswith("add --trim")
    assert warning.advice is None


def test_advice_is_optional_and_survives_pickling():
    for warning, advice in [
        (SearchWarning("text"), None),
        (SearchWarning("text", advice="a"), "a"),
    ]:
        copy = pickle.loads(pickle.dumps(warning))
        assert (type(copy), copy.args, copy.advice) == (SearchWarning, ("text",), advice)


def test_members_are_named_and_what_is_not_read_is_a_warning():
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.writestr("logs/one", "no\nthe web\n")
        archive.writestr("two.rar", b"Rar!\x1a\x07\x01\x00")
    with pytest.warns(SearchWarning, match=r"a\.zip\{two\.rar\}") as caught:
        (line,) = Searcher(["web"]).search_files("a.zip")
    assert caught[0].filename == __file__
    assert (line, line.member) == (("a.zip", 2, 3, "the web"), ("logs/one",))
    assert pickle.loads(pickle.dumps(line)).member == line.member


def test_lines_come_as_they_are_found_and_wait_to_be_taken():
    os.mkfifo("pipe")
    first_taken, written = threading.Event(), []

    def feed():
        with open("pipe", "wb", buffering=0) as pipe, pytest.raises(BrokenPipeError):
            pipe.write(b"the web\n")
            first_taken.wait(60)
            while len(written) < 500:
                written.append(pipe.write(b"the web\n" * 100_000))

    writer = threading.Thread(target=feed)
    writer.start()
    lines = Searcher(["web"], threads=1).search_files("pipe")
    assert next(lines).text == "the web"
    first_taken.set()
    writer.join(1)
    lines.close()
    writer.join()
    assert len(written) < 50
