"""The client, against the real service."""

import datetime
import json
import signal
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pytest
import trustme

import packhorse
from packhorse import Client, InputError, Item, JobFailed, ServiceError
from packhorse.bridge import Bridge
from packhorse.reading import read
from packhorse.v1.job_service_pb2 import ListSchemesResponse, Scheme
from samples import CUTS, EXAMPLES, endless, placed
from service import Service, command, eventually


def listed(service: Service, label: str) -> int:
    return len(json.loads(command("list", "--server", service.url, "--label", label, "--json")).get("jobs", []))


@pytest.mark.filterwarnings("ignore:.*Drawing")
def test_a_job_gives_the_result_of_a_local_solve_also_to_another_client(client: Client, service: Service) -> None:
    settings: dict[str, Any] = {"bins": EXAMPLES / "gate-stock.csv", "kerf": 3, "threads": 1}
    local = packhorse.solve(EXAMPLES / "gate-parts.csv", **settings)
    job = client.submit(EXAMPLES / "gate-parts.csv", priority=3, labels={"shop": "north"}, **settings)
    with Client(service.url) as other:
        results = [job.wait(), other.job(job.id).wait(timeout=float("inf"))]
    assert (job.name, job.state(), listed(service, "shop=north")) == ("gate-parts.csv", "succeeded", 1)
    for result in results:
        assert (result.bins, result.objective) == (local.bins, local.objective)
        assert str(result).splitlines()[:8] == str(local).splitlines()[:8]


def test_a_batch_gives_results_in_order_and_can_be_found_again(client: Client) -> None:
    batch = client.submit_many({f"order {count}": [(6, count)] for count in range(1, 1101)}, bins=iter([10]))
    assert sorted(job.id for job in batch.as_completed()) == sorted(job.id for job in batch)
    assert [result.bin_count for result in batch.wait()] == list(range(1, 1101))
    assert [job.name for job in client.batch(batch.id)] == [f"order {count}" for count in range(1, 1101)]
    empty = client.submit_many([], capacity=10)
    assert (empty.wait(), list(empty.as_completed())) == ([], [])


def test_jobs_come_as_they_end_and_a_cancelled_one_keeps_its_plan(client: Client) -> None:
    quick = {"items": [{"size": 1}], "bins": [{"capacity": 1}]}
    batch = client.submit_many({"slow": endless(), "waiting": quick, "last": quick}, time_limit=120)
    slow, waiting, last = batch
    with pytest.raises(TimeoutError):
        batch.wait(timeout=0.1)
    with pytest.raises(TimeoutError):
        slow.wait(timeout=0)
    ended = batch.as_completed()
    waiting.cancel()
    assert next(ended) is waiting
    assert (waiting.wait().status, waiting.wait().stop_reason) == ("unknown", "cancelled")
    assert "cancelled" in str(waiting.wait())
    kept = slow.wait(progress=lambda best: best.objective and slow.cancel())
    assert (kept.stop_reason, sum(placed(kept).values())) == ("cancelled", 300)
    assert list(ended) == [slow, last]


def test_a_whole_batch_is_cancelled(client: Client) -> None:
    batch = client.submit_many([endless()] * 3, time_limit=120)
    batch.cancel()
    assert {result.stop_reason for result in batch.wait()} == {"cancelled"}


def test_a_deadline_ends_a_job_with_its_plan_or_fails_it(client: Client, service: Service) -> None:
    result = client.solve(endless(), time_limit=600, deadline=datetime.timedelta(seconds=4))
    assert sum(placed(result).values()) == 300
    service.admin("queue", "pause", "idle")
    with pytest.raises(JobFailed, match="deadline") as caught:
        client.solve(CUTS, capacity=6000, queue="idle", deadline="2s")
    assert caught.value.result.objective is None


def test_a_plan_over_the_message_limit_arrives_whole(client: Client) -> None:
    names = [f"{number:0>1000}" for number in range(9000)]
    items = [Item(name, 1 if number < 6000 else 7000) for number, name in enumerate(names)]
    job = client.submit(items, capacity=6000, partial=True)
    for result in job.wait(), client.job(job.id).wait():
        assert result.to_proto().ByteSize() > 8 << 20
        assert (len(result.bins), sorted(placed(result))) == (1, names[:6000])
        assert sorted(entry.item for entry in result.unpacked) == names[6000:]


def test_a_request_id_makes_a_call_safe_to_repeat(client: Client) -> None:
    first, second = (client.submit(CUTS, capacity=6000, request_id="monday") for _ in range(2))
    assert first.id == second.id != client.submit(CUTS, capacity=6000).id
    with pytest.raises(ServiceError) as caught:
        client.submit(CUTS, capacity=5000, request_id="monday")
    assert caught.value.reason == "REQUEST_ID_REUSED"


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_batch_outlasts_a_restart(
    own_service: Callable[..., Service], how: signal.Signals, caplog: pytest.LogCaptureFixture
) -> None:
    service = own_service()
    quick = [
        packhorse.Problem(items=[Item(size=6, count=count)], bins=[packhorse.Bin(capacity=10)]) for count in (1, 2)
    ]
    with Client(service.url, patience=120) as client, ThreadPoolExecutor() as pool:
        batch = client.submit_many([quick[0], endless(), quick[1]], time_limit=120, labels={"round": "1"})
        ended = batch.as_completed()
        first, middle = next(ended), batch.jobs[1]
        rest, results = pool.submit(list, ended), pool.submit(batch.wait)
        eventually(lambda: middle.state() == "running")
        service.stop(how)
        late = pool.submit(client.solve, CUTS, capacity=6000, labels={"round": "2"})
        eventually(lambda: len(caplog.records) >= 3)
        service.start()
        middle.wait(progress=lambda best: best.objective and middle.cancel())
        assert sorted(job.id for job in [first, *rest.result()]) == sorted(job.id for job in batch)
        assert [sum(placed(result).values()) for result in results.result()] == [1, 300, 2]
        assert late.result().bin_count == 6
    assert (listed(service, "round=1"), listed(service, "round=2")) == (3, 1)


def test_patience_ends(own_service: Callable[..., Service]) -> None:
    service = own_service()
    with Client(service.url, patience=0.5) as client:
        job = client.submit(CUTS, capacity=6000)
        service.stop()
        for call in job.wait, job.cancel:
            with pytest.raises(ServiceError, match=f"no answer from {service.url}"):
                call()
        with pytest.raises(TimeoutError):
            job.wait(timeout=0)
    with pytest.raises(packhorse.Error, match="closed"):
        job.wait()


def test_tokens_and_tls(own_service: Callable[..., Service], tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    authority = trustme.CA()
    issued = authority.issue_cert("127.0.0.1")
    files = {"ca": authority.cert_pem, "other": trustme.CA().cert_pem}
    for name, pem in (files | {"cert": issued.cert_chain_pems[0], "key": issued.private_key_pem}).items():
        pem.write_to_path(tmp_path / name)
    service = own_service("--tls-cert", tmp_path / "cert", "--tls-key", tmp_path / "key")
    token = service.admin("token", "create", "--tenant", "north")
    for name, value in {"SERVER": service.url, "TOKEN": token, "CA_CERT": str(tmp_path / "ca")}.items():
        monkeypatch.setenv(f"PACKHORSE_{name}", value)
    with Client() as client:
        assert client.solve(CUTS, capacity=6000).bin_count == 6
    with Client(token="stolen") as client, pytest.raises(ServiceError) as caught:
        client.solve(CUTS, capacity=6000)
    assert (caught.value.code, caught.value.reason) == ("UNAUTHENTICATED", "TOKEN_INVALID")
    with Client(ca_cert=tmp_path / "other") as client, pytest.raises(ServiceError, match="CERTIFICATE") as caught:
        client.solve(CUTS, capacity=6000)
    assert "no answer" not in str(caught.value)
    for settings in {"server": service.url.replace("https", "http")}, {"ca_cert": tmp_path / "key"}:
        with pytest.raises(InputError, match="^ca_cert"):
            Client(**settings)


@pytest.mark.parametrize(
    ("problems", "settings", "field"),
    [
        ([[1], [1, -1]], {}, "problems[1].items[1].size"),
        ([[1], [{"sise": 1}]], {}, "problems[1].items[0].sise"),
        ([1, 2], {}, "problems[0].items"),
        ("orders.csv", {}, "problems"),
        ([[1]], {"queue": "a,b"}, "problems[0].queue"),
        ([[1]], {"priority": 2**40}, "priority"),
        ([[1]], {"labels": {"day": 1}}, "labels"),
        ([[1]], {"deadline": 60}, "deadline"),
        ([[1]], {"deadline": datetime.datetime(2001, 1, 1)}, "problems[0].deadline"),
    ],
)
def test_a_bad_batch_names_its_field_and_queues_nothing(
    client: Client, service: Service, problems: Any, settings: dict[str, Any], field: str
) -> None:
    with pytest.raises(InputError) as caught:
        client.submit_many(problems, **{"capacity": 10, "labels": {"kind": "bad"}, **settings})
    assert (caught.value.field, listed(service, "kind=bad")) == (field, 0)


def test_one_bad_job_and_an_unknown_id_are_errors(client: Client) -> None:
    with pytest.raises(InputError, match=r"^items\[1\]\.size"):
        client.submit([1, -1], capacity=10)
    for find in client.job, client.batch:
        with pytest.raises(ServiceError, match="there is no"):
            find("nothing")


@pytest.mark.filterwarnings("ignore:.*Drawing")
def test_nothing_is_sent_that_a_server_of_the_first_release_would_drop() -> None:
    first_release = ListSchemesResponse(schemes=[Scheme(name="auto")]).SerializeToString()
    with Bridge() as bridge:
        assert not read(bridge, EXAMPLES / "orders.csv", {"capacity": 6000}, first_release).request.options.prefer
        with pytest.raises(ServiceError, match="too old for Item.material, SubmitJobRequest.deadline"):
            read(bridge, [Item(size=1, material="oak")], {"capacity": 10}, first_release, "1h")
