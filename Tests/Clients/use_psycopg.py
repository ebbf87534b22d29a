"""psycopg 3: text and binary values, pipelines, cursors, COPY and notifications."""
import datetime
import decimal
import uuid

import psycopg
from psycopg.types import TypeInfo
from psycopg.types.composite import CompositeInfo
from psycopg.types.enum import EnumInfo
from psycopg.types.json import Jsonb

with psycopg.connect(autocommit=True) as db:
    db.execute("CREATE TYPE mood AS ENUM ('sad', 'fine'); CREATE TYPE pair AS (a int, b text)")
    db.execute("CREATE TABLE t (id int PRIMARY KEY, name text, price numeric, at timestamptz, tags text[], key uuid, raw bytea, doc jsonb)")
    at = datetime.datetime(2024, 1, 2, 3, 4, 5, 6, datetime.timezone.utc)
    row = (1, "Zoë", decimal.Decimal("-12.50"), at, ["a", None], uuid.uuid4(), b"\0\xff")
    db.execute("INSERT INTO t VALUES (%b, %b, %b, %b, %b, %b, %b, %b)", (*row, Jsonb({"a": [1]})))
    for binary in (False, True):
        assert db.execute("SELECT * FROM t WHERE id = %s", (1,), binary=binary, prepare=True).fetchall() == [(*row, {"a": [1]})]
    with db.pipeline():
        db.cursor().executemany("INSERT INTO t (id) VALUES (%s)", [(n,) for n in range(2, 50)])
    with db.cursor().copy("COPY t (id, name) FROM STDIN (FORMAT binary)") as copy:
        copy.set_types(["int4", "text"])
        copy.write_row((50, "copied"))
    with db.transaction(), db.cursor("part") as cursor:
        assert cursor.execute("SELECT id FROM t ORDER BY id DESC").fetchmany(2) == [(50,), (49,)]
        assert db.execute("SELECT name FROM pg_cursors").fetchall() == [("part",)]
    heard: list[str] = []
    db.add_notice_handler(lambda notice: heard.append(notice.message_primary))
    db.add_notify_handler(lambda news: heard.append(news.payload))
    db.execute("DO $$BEGIN RAISE NOTICE 'hello'; END$$; LISTEN news; NOTIFY news, 'extra'")
    db.execute("SET TimeZone = 'Asia/Tokyo'")
    assert (heard, db.info.parameter_status("TimeZone")) == (["hello", "extra"], "Asia/Tokyo")
    assert db.execute("SELECT pg_listening_channels()").fetchall() == [("news",)]
    assert EnumInfo.fetch(db, "mood").labels == ["sad", "fine"]
    assert CompositeInfo.fetch(db, "pair").field_names == ["a", "b"]
    assert TypeInfo.fetch(db, "uuid").array_oid == 2951
