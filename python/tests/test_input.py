"""The forms that items and bins take, and the refusal of bad ones."""

import csv
import datetime
import json
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy
import pandas
import pytest

import packhorse
from packhorse import Bin, InputError, Item, Placement, Problem, ProblemWarning
from packhorse.settings import KEYWORDS, flag
from packhorse.v1 import problem_pb2
from samples import CUTS, EXAMPLES, ROOT, placed
from service import command


@dataclass
class Part:
    name: str
    length: float
    quantity: int = 1


class Cut(NamedTuple):
    id: str
    size: float
    quantity: int


FRAME = pandas.DataFrame({"Part": ["rail", "post"], "Length (mm)": [2400.0, 1150.0], "Qty": [8, 12]})
ROWS = [{"id": "rail", "size": 2400, "count": 8}, {"id": "post", "size": 1150, "count": 12}]


@pytest.mark.parametrize(
    "items",
    [
        CUTS,
        {"rail": {"size": 2400, "count": 8}, "post": Item(size=1150, count=12)},
        [("rail", 2400, 8), ["post", 1150, 12.0]],
        ROWS,
        {"items": ROWS},
        [Item("rail", 2400, 8), Item("post", 1150, 12)],
        [Part("rail", 2400, 8), Part("post", 1150, 12)],
        [Cut("rail", 2400, 8), Cut("post", 1150, 12)],
        problem_pb2.Problem(items=ROWS),
        FRAME,
        FRAME.set_index("Part"),
        FRAME.convert_dtypes(),
        pandas.DataFrame({"length": ["2.4 m", "115 cm"], "count": [8, 12]}, index=["rail", "post"]),
    ],
)
@pytest.mark.parametrize("stock", [{"capacity": 6000}, {"bins": [6000]}, {"bins": {"bar": Bin(capacity=6000)}}])
def test_every_form_gives_the_same_plan(items: Any, stock: Any) -> None:
    unit = "mm" if isinstance(items, pandas.DataFrame) else None
    result = packhorse.solve(items, kerf=3, unit=unit, **stock)
    assert (result.status, result.bin_count, placed(result)) == ("optimal", 6, {"rail": 8, "post": 12})


@pytest.mark.parametrize(
    "sizes",
    [
        [0.1, 0.2],
        iter((0.1, 0.2)),
        [Decimal("0.1"), Fraction(1, 5)],
        numpy.array([0.1, 0.2], dtype="float32"),
        pandas.Series([0.1, 0.2], dtype="float32"),
        pandas.DataFrame({"size": [0.1, 0.2]}, dtype="float32"),
    ],
)
def test_numbers_stay_exact(sizes: Any) -> None:
    assert [packed.load for packed in packhorse.solve(sizes, capacity=0.3).bins] == [0.3]


def test_a_frame_keeps_numbers_that_a_file_could_mean_otherwise() -> None:
    assert packhorse.solve(pandas.DataFrame({"size": [1.125]}), capacity=2000).bins[0].load == 1.125
    frame = pandas.DataFrame({"size": [1.125, 1e-7, 1200]})
    assert packhorse.solve(frame, capacity=2000).bins[0].load == 1201.1250001


def test_rows_without_names_go_by_their_number_or_their_index() -> None:
    assert placed(packhorse.solve([4, (8, 2)], capacity=10)) == {"1": 1, "2": 2}
    frame = pandas.DataFrame({"size": [4, 1, 8]})
    assert placed(packhorse.solve(frame[frame["size"] > 1], capacity=10)) == {"0": 1, "2": 1}


def test_any_name_survives() -> None:
    names = ["a,b", 'c"d', "e;f", "Tür 部品", "=1+1", "NA"]
    for items in dict.fromkeys(names, 1), pandas.DataFrame({"name": names, "size": 1}):
        assert placed(packhorse.solve(items, capacity=10)).keys() == set(names)


def test_nothing_to_pack_is_an_empty_plan() -> None:
    for items in [], {}, FRAME[:0]:
        assert packhorse.solve(items, capacity=1).objective == 0


def test_files_and_frames_are_read_as_by_the_command_line() -> None:
    parts, stock = EXAMPLES / "gate-parts.csv", EXAMPLES / "gate-stock.csv"
    printed = command("solve", parts, "--bins", stock, "--kerf", "3", "--min-offcut", "1000", "--json")
    for items, bins in (str(parts), stock), (pandas.read_csv(parts), pandas.read_csv(stock)):
        result = packhorse.solve(items, bins=bins, kerf="3 mm", min_offcut=1000, column={"ignore": "Drawing"})
        assert result.objective == json.loads(printed)["objective"]
        assert "size from column" in result.notes[0]


@pytest.mark.filterwarnings("ignore::packhorse.ProblemWarning")
def test_the_known_cases_give_their_answers_from_dicts() -> None:
    with (ROOT / "tests/cases/expected.csv").open() as expected:
        cases = list(csv.DictReader(expected))
    assert len(cases) > 20
    for case in cases:
        result = packhorse.solve(json.loads((ROOT / "tests/cases" / case["file"]).read_text()))
        objective = float(case["objective"]) if case["objective"] else None
        assert (f"STATUS_{str(result.status).upper()}", result.objective) == (case["status"], objective), case


@pytest.mark.parametrize(
    ("rows", "bin", "bins_needed"),
    [
        ([{"material": "oak"}, {"material": "ash"}], {}, 2),
        ([{"material": "oak", "count": 11}], {"material": "oak"}, 2),
        ([{"classes": ["red", "blue"]}, {"classes": "blue"}, {"classes": ["green"]}], {"max_classes": 1}, 2),
        ([{"count": 3}], {"max_items": 1}, 3),
        ([{"count": 3}], {"trim": 8}, 2),
        ([{"count": 3, "uses": {"cpu": 4}}], {"limits": {"cpu": 8}}, 2),
        ([{"count": 3, "apart": ["rack"]}], {}, 3),
        ([{"conflicts": ["b"]}, {}], {}, 2),
        ([{"size": 3, "count": 2, "together": tag} for tag in "xyz"], {}, 3),
    ],
)
@pytest.mark.parametrize("form", [list, pandas.DataFrame])
def test_each_rule_reaches_the_solver(rows: list[dict[str, Any]], bin: Any, bins_needed: int, form: Any) -> None:
    items = form([{"id": name, "size": 1, **row} for name, row in zip("abc", rows, strict=False)])
    assert packhorse.solve(items, bins=[Bin("bin", 10, **bin)]).bin_count == bins_needed


def test_goals_placements_and_resources_are_keywords_or_fields() -> None:
    assert packhorse.solve([3, 3, 2, 2, 2], goal="balance", bin_count=2).objective == 6
    assert packhorse.solve(FRAME, goal="balance", bins=[Bin(), Bin()]).objective == 16500
    assert packhorse.solve(Problem("max_value", [Item(size=6), Item(size=7)], [Bin(capacity=10)])).objective == 7
    frame = pandas.DataFrame({"size": [1, 1, 1], "cpu": [4, 4, 0.5]})
    result = packhorse.solve(frame, capacity=10, resource={"cpu": 8})
    assert result.bin_count == 2 and sum(packed.uses["cpu"] for packed in result.bins) == 8.5
    frame = pandas.DataFrame({"id": ["job"], "placements": [[Placement("slow", 9), Placement("fast", 2)]]})
    table = packhorse.solve(frame, bins={"slow": 5, "fast": 5}).to_dataframe()
    assert table[["bin", "size"]].values.tolist() == [["fast", 2]]


def test_a_frames_materials_are_never_passed_over() -> None:
    frame = pandas.DataFrame({"length": [1, 2], "material": "oak", "profile": ["A", "B"]})
    assert packhorse.solve(frame, capacity=5).bin_count == 2
    stock = [Bin("a", 5, material="ash"), Bin("b", 6, material="oak")]
    result = packhorse.solve(pandas.DataFrame({"size": [1], "material": "oak"}), bins=stock)
    assert [packed.bin for packed in result.bins] == ["b"]
    with pytest.warns(ProblemWarning, match="^bins: .*material"):
        packhorse.solve(pandas.DataFrame({"size": [1]}), bins=stock)


def test_durations_are_sizes() -> None:
    frame = pandas.DataFrame({"duration": pandas.to_timedelta([90, 30, 60], unit="min")})
    assert packhorse.solve(frame, capacity="2 h", time_limit=datetime.timedelta(seconds=20)).bin_count == 2


def test_the_keywords_are_the_flags_of_solve() -> None:
    flags = set(re.findall(r"^ +(?:-\w, )?(--[a-z-]+)", command("solve", "--help"), re.MULTILINE))
    assert set(map(flag, KEYWORDS)) == flags - {"--help", "--json", "--output", "--output-stock"}


def test_the_variables_of_the_command_line_have_no_effect(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("PACKHORSE_KERF", "5")
    assert packhorse.solve([5, 5], capacity=10).bin_count == 1


def test_what_is_passed_over_is_a_warning_at_the_callers_line() -> None:
    frame = FRAME.assign(customer=["Ann", "Bo"])
    with pytest.warns(ProblemWarning, match='"customer" is not read') as caught:
        packhorse.solve(frame, capacity=6000)
    assert caught[0].filename == __file__
    assert packhorse.solve(frame, capacity=6000, column={"ignore": ["customer"]}).warnings == []
    with pytest.warns(ProblemWarning, match="skipped row"):
        packhorse.solve([Part("a", 1), Part("b", 2), Part("Total", 3, 2)], capacity=10)
    assert placed(packhorse.solve(FRAME, capacity=6000, skip_row=[2])) == {"post": 12}
    with pytest.warns(ProblemWarning, match="penalty"):
        packhorse.solve([Item(size=1, value=2, penalty=3)], capacity=10)


@pytest.mark.parametrize(
    ("items", "settings", "field"),
    [
        ([1, -2], {}, "items[1].size"),
        ([1, float("nan")], {}, "items[1].size"),
        ([1, None], {}, "items[1]"),
        ([1, "2"], {}, "items[1]"),
        ([True], {}, "items[0]"),
        ([1j], {}, "items[0]"),
        ([2**53 + 1], {}, "items[0].size"),
        ([10**400], {}, "items[0].size"),
        ([Fraction(1, 3)], {}, "items[0].size"),
        ([Decimal("NaN")], {}, "items[0].size"),
        ([(1, 1.5)], {}, "items[0].count"),
        ([(1, -1)], {}, "items[0].count"),
        ([(1, 2, 3)], {}, "items[0]"),
        ([{"size": 1, "cuont": 2}], {}, "items[0].cuont"),
        ([{"size": "long"}], {}, "items[0].size"),
        ([{"size": 1, "id": "\ud800"}], {}, "items[0].id"),
        ([{"size": 1, "required": "no"}], {}, "items[0].required"),
        ([{"size": 1, "uses": {"cpu": None}}], {}, 'items[0].uses["cpu"]'),
        ([Item("a", 1), Item("a", 2)], {}, "items[1].id"),
        ([Item(size=1, placements=[Placement("nowhere")])], {}, "items[0].placements[0].bin"),
        ({"a": Item("b", 1)}, {}, "items[0].id"),
        ({2400: 8}, {}, "items"),
        ({"size": [1, 2], "count": [3, 4]}, {}, "items"),
        (pandas.DataFrame([3, 4, 5]), {}, "items"),
        ([1], {"capacity": None, "bin_count": 3}, "capacity"),
        ([1], {"capacity": None, "bins": []}, "bins"),
        (7, {}, "items"),
        (None, {}, "items"),
        (Path("no such file.csv"), {}, "items"),
        ("-", {}, "items"),
        ("nul\0.csv", {}, "items"),
        (pandas.DataFrame({"length": [1, -1]}), {}, "items[1].length"),
        (pandas.DataFrame({"length": [1, float("inf")]}), {}, "items[1].length"),
        (pandas.DataFrame({"name": ["a", "b"], "length": [1, None]}), {}, "items[1]"),
        (pandas.DataFrame({"length": [1, None, 2]}), {}, "items[1]"),
        (pandas.DataFrame([[1, 2]], columns=["size", "size"]), {}, "items"),
        (pandas.DataFrame({"size": [1], "classes": [["a|b"]]}), {}, "items[0].classes"),
        ({"items": [], "goal": "best"}, {}, "goal"),
        ([1], {"capacity": None}, "capacity"),
        ([1], {"capacity": -1}, "capacity"),
        ([1], {"capacity": [10, 20]}, "capacity"),
        ([1], {"bins": [10]}, "capacity"),
        ([1], {"capacity": None, "bins": [Bin("a")]}, "bins[0].capacity"),
        ([1], {"capacity": None, "bins": "no such file.csv"}, "bins"),
        (FRAME, {"capacity": None, "bins": [{"capacity": 1, "cots": 1}]}, "bins[0].cots"),
        (FRAME, {"column": {"size": "Breite"}}, "items"),
        ([1], {"kref": 3}, "kref"),
        ([1], {"kerf": "wide"}, "kerf"),
        ([1], {"partial": "no"}, "partial"),
        ([1], {"goal": "best"}, "goal"),
        ([1], {"format": "pdf"}, "format"),
        ([1], {"scheme": "magic"}, "scheme"),
        ([1], {"epsilon": 2}, "epsilon"),
        ([1], {"threads": -1}, "threads"),
        ([1], {"time_limit": float("nan")}, "time_limit"),
        ([1], {"start_plan": "no such file.json"}, "start_plan"),
        ([1], {"progress": "yes"}, "progress"),
    ],
)
def test_bad_input_names_its_field(items: Any, settings: dict[str, Any], field: str) -> None:
    with pytest.raises(InputError) as caught:
        packhorse.solve(items, **{"capacity": 10, **settings})
    assert caught.value.field == field
    assert caught.value.cause and "packhorse-" not in caught.value.cause and " --" not in caught.value.cause
