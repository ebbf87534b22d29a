"""SQLAlchemy: makes a schema, reflects it, and works through what it reflected."""
import sqlalchemy as sa
from sqlalchemy.dialects import postgresql as pg

engine = sa.create_engine("postgresql+psycopg2://", future=True)
made = sa.MetaData()
sa.Table(
    "authors", made,
    sa.Column("id", sa.Integer, sa.Identity(start=5), primary_key=True),
    sa.Column("name", sa.String(40), nullable=False, unique=True, comment="in full"),
    sa.Column("mood", sa.Enum("sad", "fine", name="mood"), server_default="fine"),
    comment="who writes")
sa.Table(
    "books", made,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("author", sa.ForeignKey("authors.id", ondelete="CASCADE")),
    sa.Column("price", sa.Numeric(6, 2)),
    sa.Column("double", sa.Numeric, sa.Computed("price * 2")),
    sa.Column("tags", pg.ARRAY(sa.Text)),
    sa.Column("doc", pg.JSONB),
    sa.CheckConstraint("price > 0", name="priced"),
    sa.Index("by_price", "price", "author"))
made.create_all(engine)
with engine.begin() as db:
    db.exec_driver_sql("CREATE VIEW cheap AS SELECT id FROM books WHERE price < 5")

look = sa.inspect(engine)
assert (sorted(look.get_table_names()), look.get_view_names()) == (["authors", "books"], ["cheap"])
assert "price < 5" in look.get_view_definition("cheap")
assert look.get_table_comment("authors") == {"text": "who writes"}
key, name, mood = look.get_columns("authors")
assert (key["identity"]["start"], name["type"].length, name["comment"], mood["type"].enums) == (5, 40, "in full", ["sad", "fine"])
assert look.get_pk_constraint("books")["constrained_columns"] == ["id"]
assert [(each["referred_table"], each["options"]) for each in look.get_foreign_keys("books")] == [("authors", {"ondelete": "CASCADE"})]
assert [each["column_names"] for each in look.get_indexes("books")] == [["price", "author"]]
assert [each["column_names"] for each in look.get_unique_constraints("authors")] == [["name"]]
assert [each["name"] for each in look.get_check_constraints("books")] == ["priced"]

found = sa.MetaData()
found.reflect(engine, views=True)
authors, books = found.tables["authors"], found.tables["books"]
with engine.begin() as db:
    author = db.execute(authors.insert().values(name="Ann")).inserted_primary_key[0]
    db.execute(books.insert(), [{"author": author, "price": n, "tags": ["a"], "doc": {"n": n}} for n in (2, 9)])
    query = sa.select(authors.c.name, books.c.double).join_from(authors, books).where(books.c.doc["n"].as_integer() == 9)
    assert db.execute(query).all() == [("Ann", 18)]
    db.exec_driver_sql("DROP VIEW cheap")
made.drop_all(engine)
assert sa.inspect(engine).get_table_names() == []
