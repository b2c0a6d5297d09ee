"""What a result holds and writes."""

import json
import pickle
import zipfile
from pathlib import Path

import pytest

import packhorse
from packhorse import Bin, InputError, ItemCount
from samples import CUTS, EXAMPLES
from service import command


def test_a_result_is_plain_values() -> None:
    result = packhorse.solve({"rail": (4, 4), "beam": 11}, capacity=10, partial=True, min_offcut=2)
    assert (result.status, result.goal, result.objective, result.bound, result.gap) == ("optimal", "min_cost", 2, 2, 0)
    assert [(each.count, each.items, each.load, each.offcut) for each in result.bins] == [
        (2, [ItemCount("rail", 2)], 8, 2)
    ]
    assert json.loads(json.dumps(result.to_dict()))["unpacked"] == [{"item": "beam", "count": 1}]
    table = result.to_dataframe()
    assert table.iloc[0].tolist() == [1, "bin", 2, "rail", 2, 4, 8]
    assert table[table.pattern.isna()][["item", "pieces", "size"]].values.tolist() == [["beam", 1, 11]]


def test_no_plan_is_a_result_with_the_reason() -> None:
    result = packhorse.solve({"beam": 11}, capacity=10)
    assert (result.status, result.objective, result.bins) == ("infeasible", None, [])
    assert "beam" in result.reason and "beam" in repr(result) and "beam" in str(result)
    assert result.to_dataframe().empty


def test_results_and_errors_can_pass_between_processes() -> None:
    result = packhorse.solve(CUTS, capacity=6000)
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result and str(copy) == str(result)
    assert pickle.loads(pickle.dumps(InputError("kerf", "is negative"))).field == "kerf"


def test_reports_are_those_of_the_command_line(tmp_path: Path) -> None:
    orders = EXAMPLES / "orders.csv"
    result = packhorse.solve(orders, capacity="6m", kerf=3, threads=1, column={"ignore": "Drawing"})
    command("solve", orders, "--capacity=6m", "--kerf=3", "--threads=1", "--output", tmp_path / "theirs.csv")
    for extension in "csv", "html", "svg", "xlsx", "json":
        result.save(tmp_path / f"plan.{extension}")
    assert (tmp_path / "plan.csv").read_text() == (tmp_path / "theirs.csv").read_text()
    assert "<h1>orders.csv</h1>" in (tmp_path / "plan.html").read_text()
    assert (tmp_path / "plan.svg").read_text() == result._repr_svg_()
    assert zipfile.is_zipfile(tmp_path / "plan.xlsx")
    assert "The plan is valid" in command("verify", orders, tmp_path / "plan.json", "--capacity=6m", "--kerf=3")
    with pytest.raises(InputError, match="^path: .*html"):
        result.save(tmp_path / "plan.pdf")
    assert not (tmp_path / "plan.pdf").exists()


def test_a_huge_plan_is_not_drawn_in_a_notebook() -> None:
    assert packhorse.solve([1] * 3000, capacity=3000)._repr_svg_() is None


def test_the_remaining_stock_serves_the_next_day(tmp_path: Path) -> None:
    packhorse.solve([4000], bins=[Bin("bar", 6000, 1, cost=9)], min_offcut=500).save_stock(tmp_path / "stock.csv")
    result = packhorse.solve([2000], bins=tmp_path / "stock.csv")
    assert (result.objective, result.bin_count) == (0, 1)


def test_a_result_is_a_start_plan(tmp_path: Path) -> None:
    first = packhorse.solve(CUTS, capacity=6000)
    first.save(tmp_path / "plan.json")
    for plan in first, tmp_path / "plan.json":
        assert packhorse.solve(CUTS, capacity=6000, start_plan=plan).objective == first.objective
        with pytest.raises(InputError, match="^start_plan"):
            packhorse.solve(CUTS, capacity=3000, start_plan=plan)
