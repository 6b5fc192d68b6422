"""Documents that are stored as differences: their size, their chains, damage, and the copies in memory."""

import contextlib
import random
import sqlite3

import pytest

from crossdockd.daemon.store import database, packing, recent, schema
from crossdockd.daemon.store.database import Job, Store, StoreError


def opened(folder):
    return contextlib.closing(Store(folder, lambda _: None))


def put(store, revision, document, name="j"):
    job = Job(job=name, name=None, strategy="s", priority=0, submitted=0, time_limit=1, revision=revision)
    with store.write() as writing:
        writing.save(job)
        writing.put(job, "incumbent", document)


def get(store, revision, name="j"):
    with store.read() as reading:
        return reading.document(name, revision, "incumbent", list)


def sql(folder, statement, *values):
    with contextlib.closing(sqlite3.connect(folder / schema.FILE_NAME)) as connection, connection:
        return connection.execute(statement, values).fetchall()


@pytest.mark.parametrize("seed", range(3))
def test_every_revision_reads_back_through_gaps_replacements_restarts_and_a_backup(
    tmp_path, monkeypatch, seed
):
    monkeypatch.setattr(database, "_LONGEST_CHAIN", 5)
    rng, stored = random.Random(seed), {}
    document = [rng.random() for _ in range(300)]
    for first in range(0, 40, 8):
        with opened(tmp_path) as store:
            for revision in range(first, first + 8):
                for _ in range(rng.choice([0, 1, 1, 3])):
                    stored[revision] = document = [rng.random(), *document[:-1]]
                    put(store, revision, document)
                    earlier = rng.randint(0, revision)
                    assert get(store, earlier) == stored.get(earlier)
    (tmp_path / "copy").mkdir()
    schema.back_up(tmp_path / schema.FILE_NAME, tmp_path / "copy" / schema.FILE_NAME)
    with opened(tmp_path / "copy") as store:
        assert [get(store, revision) for revision in range(40)] == list(map(stored.get, range(40)))
    bodies = [body for (body,) in sql(tmp_path, "SELECT body FROM documents ORDER BY revision")]
    assert [len(body) > 1000 for body in bodies] == [k % 6 == 0 for k in range(len(stored))]


def test_large_events_that_are_alike_are_small_and_replay_from_any_place(tmp_path):
    rng = random.Random(0)
    changes = [rng.random() for _ in range(300)]
    with opened(tmp_path) as store:
        put(store, 0, [])
        with store.write() as writing:
            job = writing.job("j")
            added = [
                writing.add_event(job, "e", changes=changes[: 1 if k == 9 else -k]) for k in range(1, 70)
            ]
        with store.read() as reading:
            assert all(list(reading.events("j", k, 3)) == added[k : k + 3] for k in range(70))
    assert sql(tmp_path, "SELECT seq FROM events WHERE length(body) > 200") == [(1,), (10,), (32,), (64,)]


@pytest.mark.parametrize("size", [0, 10, 100_000, 1_000_000, 6_000_000])
def test_a_small_change_to_a_document_of_any_size_is_small(size):
    base = random.Random(0).randbytes(size)
    changed = b"new" + base[: size // 2] + b"more" + base[size // 2 + 9 :]
    packed = packing.compress(changed, base)
    assert packing.decompress(packed, base) == changed
    assert len(packed) < 100 + size // 200


def test_a_difference_with_any_byte_changed_or_cut_is_right_or_a_store_error():
    base = random.Random(0).randbytes(2000)
    changed = base[:900] + b"news" + base[900:]
    packed = packing.compress(changed, base)
    for k in range(len(packed)):
        with pytest.raises(StoreError, match="damaged"):
            packing.decompress(packed[:k], base)
        for bit in range(8):
            with contextlib.suppress(StoreError):
                damaged = packed[:k] + bytes([packed[k] ^ 1 << bit]) + packed[k + 1 :]
                assert packing.decompress(damaged, base) == changed


@pytest.mark.parametrize("revision", [0, 1])
@pytest.mark.parametrize("harm", ["DELETE FROM documents", "UPDATE documents SET body = 'text'"])
def test_a_lost_or_damaged_link_is_a_store_error(tmp_path, harm, revision):
    rng, document = random.Random(0), []
    with opened(tmp_path) as store:
        for number in range(3):
            document = [*(rng.random() for _ in range(50)), *document]
            put(store, number, document)
    sql(tmp_path, f"{harm} WHERE revision = ?", revision)
    with opened(tmp_path) as store, pytest.raises(StoreError, match="a stored document is damaged"):
        get(store, 2)


def test_memory_never_gives_what_a_reader_could_not_see_in_the_store(tmp_path):
    with opened(tmp_path) as store:
        put(store, 1, ["first"])
        with pytest.raises(StoreError), store.write() as writing:
            writing.put(writing.job("j"), "incumbent", ["rolled back"])
            raise sqlite3.OperationalError("disk I/O error")
        with store.read() as reading:
            assert reading.document("j", 1, "incumbent", list) == ["first"]
            put(store, 1, ["second"])
            assert reading.document("j", 1, "incumbent", list) == ["first"]
        assert get(store, 1) == ["second"]


def test_memory_holds_only_the_newest_documents_of_a_few_jobs(tmp_path, monkeypatch):
    monkeypatch.setattr(recent, "_MOST_BYTES", 3 * recent._LEAST_WEIGHT)
    documents = [[revision] for revision in range(5)]
    with opened(tmp_path) as store:
        for revision, document in enumerate(documents):
            put(store, revision, document)
        assert [get(store, k) is documents[k] for k in range(5)] == [False, False, False, True, True]
        for name in "ab":
            put(store, 1, [name], name)
        assert [get(store, k) is documents[k] for k in (4, 3)] == [True, False]


def test_damage_to_what_came_before_stops_no_write(tmp_path):
    large = list(range(1000))
    with opened(tmp_path) as store:
        put(store, 0, large)
        with store.write() as writing:
            writing.add_event(writing.job("j"), "e", changes=large)
        for table in ("documents", "events"):
            sql(tmp_path, f"UPDATE {table} SET body = 'text'")
        with store.write() as writing:
            added = writing.add_event(writing.job("j"), "e", changes=large)
        put(store, 1, large)
    with opened(tmp_path) as store, store.read() as reading:
        assert (get(store, 1), list(reading.events("j", 1, 9))) == (large, [added])
