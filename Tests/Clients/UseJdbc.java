import java.sql.*;
import java.util.*;

/** pgjdbc: batches, generated keys, fetch sizes, and the calls of DatabaseMetaData that tools make. */
public class UseJdbc {
    public static void main(String[] arguments) throws SQLException {
        Map<String, String> env = System.getenv();
        String url = "jdbc:postgresql://127.0.0.1:" + env.get("PGPORT") + "/" + env.get("PGDATABASE") + "?user=postgres";
        try (Connection db = DriverManager.getConnection(url); Statement sql = db.createStatement()) {
            sql.execute("CREATE TABLE authors (id serial PRIMARY KEY, name varchar(40) NOT NULL UNIQUE);"
                + "CREATE TABLE books (author int REFERENCES authors, n int, price numeric(6, 2), tags text[], PRIMARY KEY (author, n));"
                + "COMMENT ON TABLE books IS 'for sale'; CREATE VIEW names AS SELECT name FROM authors; CREATE DOMAIN code AS text;"
                + "CREATE FUNCTION twice(n int) RETURNS int LANGUAGE sql AS 'SELECT n * 2';"
                + "CREATE PROCEDURE bump(INOUT n int) LANGUAGE sql AS 'SELECT n + 1'; GRANT SELECT, UPDATE (n) ON books TO PUBLIC");
            db.setAutoCommit(false);
            sql.executeUpdate("INSERT INTO authors (name) VALUES ('Ann')", Statement.RETURN_GENERATED_KEYS);
            expect("1", sql.getGeneratedKeys(), "id");
            PreparedStatement add = db.prepareStatement("INSERT INTO books VALUES (1, ?, ?, ?)");
            for (int n = 1; n <= 8; n++) {
                add.setInt(1, n);
                add.setBigDecimal(2, java.math.BigDecimal.valueOf(n * 150, 2));
                add.setArray(3, db.createArrayOf("text", new String[] {"a"}));
                add.addBatch();
            }
            add.executeBatch();
            db.commit();
            sql.setFetchSize(2);
            ResultSet rows = sql.executeQuery("SELECT price, tags FROM books WHERE n < 4 ORDER BY n");
            assert rows.getMetaData().getTableName(1).equals("books") && rows.getMetaData().getScale(1) == 2;
            assert rows.getMetaData().isNullable(1) == ResultSetMetaData.columnNullable;
            expect("1.50 {a}, 3.00 {a}, 4.50 {a}", rows, "price", "tags");
            db.setAutoCommit(true);

            // After five runs the statement is the server's, and the driver prepares it again when its table changes.
            PreparedStatement all = db.prepareStatement("SELECT * FROM authors");
            for (int run = 0; run < 6; run++) {
                expect("Ann", all.executeQuery(), "name");
            }
            sql.execute("ALTER TABLE authors ADD born date");
            expect("Ann null", all.executeQuery(), "name", "born");
            CallableStatement call = db.prepareCall("{? = call twice(?)}");
            call.registerOutParameter(1, Types.INTEGER);
            call.setInt(2, 21);
            call.execute();
            assert call.getInt(1) == 42;
            describe(db.getMetaData(), db.getCatalog());
        }
    }

    static void describe(DatabaseMetaData about, String database) throws SQLException {
        expect("public", about.getSchemas(null, "pub%"), "TABLE_SCHEM");
        expect("authors null, books for sale, names null",
            about.getTables(null, "public", "%", new String[] {"TABLE", "VIEW"}), "TABLE_NAME", "REMARKS");
        expect("id serial 10 YES, name varchar 40 NO, born date 13 NO",
            about.getColumns(null, "public", "authors", "%"), "COLUMN_NAME", "TYPE_NAME", "COLUMN_SIZE", "IS_AUTOINCREMENT");
        expect("author 1, n 2", about.getPrimaryKeys(null, "public", "books"), "COLUMN_NAME", "KEY_SEQ");
        expect("authors id author", about.getImportedKeys(null, "public", "books"), "PKTABLE_NAME", "PKCOLUMN_NAME", "FKCOLUMN_NAME");
        expect("books authors_pkey", about.getExportedKeys(null, "public", "authors"), "FKTABLE_NAME", "PK_NAME");
        expect("authors_name_key name A, authors_pkey id A",
            about.getIndexInfo(null, "public", "authors", true, false), "INDEX_NAME", "COLUMN_NAME", "ASC_OR_DESC");
        expect("author, n", about.getBestRowIdentifier(null, "public", "books", 0, true), "COLUMN_NAME");
        expect("twice", about.getFunctions(null, "public", "%"), "FUNCTION_NAME");
        expect("returnValue int4, n int4", about.getFunctionColumns(null, "public", "twice", "%"), "COLUMN_NAME", "TYPE_NAME");
        expect("bump", about.getProcedures(null, "public", "%"), "PROCEDURE_NAME");
        expect("code", about.getUDTs(null, "public", "code", null), "TYPE_NAME");
        assert read(about.getProcedureColumns(null, "public", "bump", "%"), "COLUMN_NAME").contains("n");
        assert read(about.getTablePrivileges(null, "public", "books"), "GRANTEE", "PRIVILEGE").contains("PUBLIC SELECT");
        assert read(about.getColumnPrivileges(null, "public", "books", "n"), "GRANTEE", "PRIVILEGE").contains("PUBLIC UPDATE");
        assert read(about.getTypeInfo(), "TYPE_NAME").contains("jsonb") && read(about.getCatalogs(), "TABLE_CAT").contains(database);
        assert about.getSQLKeywords().contains("ilike") && about.getMaxTableNameLength() == 63;
        assert about.getDefaultTransactionIsolation() == Connection.TRANSACTION_READ_COMMITTED;
    }

    static List<String> read(ResultSet rows, String... columns) throws SQLException {
        List<String> lines = new ArrayList<>();
        while (rows.next()) {
            StringJoiner line = new StringJoiner(" ");
            for (String column : columns) {
                line.add(rows.getString(column));
            }
            lines.add(line.toString());
        }
        return lines;
    }

    static void expect(String wanted, ResultSet rows, String... columns) throws SQLException {
        String found = String.join(", ", read(rows, columns));
        assert found.equals(wanted) : found;
    }
}
