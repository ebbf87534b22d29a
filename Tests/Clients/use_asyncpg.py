"""asyncpg: binary values only, with types that it finds in the catalogs."""
import asyncio
import datetime
import decimal

import asyncpg


async def main() -> None:
    pool = await asyncpg.create_pool(min_size=1, max_size=1)
    async with pool.acquire() as db:
        await db.execute("""
            CREATE TYPE mood AS ENUM ('sad', 'fine');
            CREATE DOMAIN positive AS int CHECK (VALUE > 0);
            CREATE TYPE pair AS (n positive, moods mood[]);
            CREATE TABLE t (id positive PRIMARY KEY, mood mood, pair pair, price numeric, span interval, days date[])""")
        row = (1, "fine", (2, ["sad"]), decimal.Decimal("1.50"), datetime.timedelta(1, 2), [datetime.date(2024, 2, 29)])
        await db.executemany("INSERT INTO t VALUES ($1, $2, $3, $4, $5, $6)", [row])
        found = await db.fetchrow("SELECT * FROM t WHERE mood = ANY ($1::mood[])", ["fine"])
        assert (*found[:2], tuple(found["pair"]), *found[3:]) == row, found
        await db.copy_records_to_table("t", records=[(n, "sad") for n in range(2, 30)], columns=["id", "mood"])
        async with db.transaction(isolation="serializable"):
            assert [each["id"] async for each in db.cursor("SELECT id FROM t ORDER BY id", prefetch=7)] == list(range(1, 30))
        statement = await db.prepare("SELECT pair, days FROM t WHERE id = $1")
        assert [column.type.name for column in statement.get_attributes()] == ["pair", "date[]"]

        # It prepares a cached statement again only if the error says that its plan is stale.
        await db.execute("ALTER TABLE t ADD note text")
        assert len(await db.fetchrow("SELECT * FROM t WHERE mood = ANY ($1::mood[])", ["fine"])) == 7
    assert await pool.fetchval("SELECT count(*) FROM t") == 29
    await pool.close()


asyncio.run(main())
