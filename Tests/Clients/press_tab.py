"""Types the starts of statements into psql on a terminal, and checks what Tab makes of them. It needs shop.sql."""
import os
import pty
import select

COMPLETIONS = {
    "SELECT * FROM cust": "omers", "SELECT * FROM sales.ord": "ers", "UPDATE customers SET em": "ail", "\\d tick": "ets",
    "DROP INDEX by_em": "ail", "DROP VIEW every": "one", "REFRESH MATERIALIZED VIEW tot": "als", "DROP FUNCTION twi": "ce",
    "DROP FUNCTION twice (": "integer", "DROP DOMAIN pri": "ce", "DROP SCHEMA sal": "es", "ALTER TYPE sales.mood RENAME VALUE 'fi": "ne",
    "ALTER TABLE sales.orders DROP CONSTRAINT sa": "ne", "ALTER TABLE events DETACH PARTITION events_r": "est", "DROP POLICY ow": "n",
    "DROP TRIGGER stamped ON cu": "stomers", "GRANT SELECT ON customers TO pg_mon": "itor", "\\c postg": "res", "SET work_m": "em",
    "CREATE EXTENSION matr": "ixts", "SET timezone TO 'Asia/Tok": "yo", "CREATE INDEX ON customers USING gi": "n",
    "DROP TABLESPACE pg_def": "ault", "CALL forg": "et",
}


def read_until(terminal: int, wanted: str) -> None:
    seen = ""
    while wanted not in seen:
        assert select.select([terminal], [], [], 30)[0], f"no {wanted!r} in {seen!r}"
        seen += os.read(terminal, 4096).decode().replace("\a", "")


child, terminal = pty.fork()
if child == 0:
    os.execvpe("psql", ["psql", "-Xq", "-v", "PROMPT1=ready>", "-v", f"HISTFILE={os.devnull}"],
               {**os.environ, "TERM": "dumb", "COLUMNS": "200"})
read_until(terminal, "ready>")
for typed, added in COMPLETIONS.items():
    os.write(terminal, f"\x15{typed}\t".encode())
    read_until(terminal, typed + added)
os.write(terminal, b"\x15\\q\n")
os.waitpid(child, 0)
