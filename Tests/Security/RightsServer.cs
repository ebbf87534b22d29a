using Granary.Silo.Hosting;
using Granary.Tests.Support;

namespace Granary.Tests.Security;

/// <summary>A server of its own, since probes change the cluster, with the objects that <c>rights.txt</c> names.</summary>
public sealed class RightsServer : IAsyncLifetime
{
    private WireClient? _idle;
    private WireClient? _doomed;

    public string Folder { get; } = Directory.CreateTempSubdirectory("granary-rights-").FullName;

    public GranaryServer Server { get; private set; } = null!;

    public async ValueTask InitializeAsync()
    {
        Server = await GranaryServer.StartAsync(new ServerOptions { Data = Path.Combine(Folder, "data"), Shards = 2 });
        using var admin = await ConnectAsync("postgres", "postgres");
        await admin.MustAsync(
            "CREATE USER stranger; CREATE USER owner CREATEDB; CREATE USER monitor IN ROLE pg_monitor; CREATE ROLE spare");
        await admin.MustAsync("CREATE DATABASE probed OWNER owner");
        await admin.MustAsync($"CREATE TABLESPACE space OWNER owner LOCATION '{Folder}/space'");
        using var owner = await ConnectAsync("owner");
        await owner.MustAsync("""
            CREATE TABLE t (id int PRIMARY KEY, n int CONSTRAINT positive CHECK (n > 0));
            CREATE TABLE readings (at timestamptz NOT NULL, n int ENCODING (minmax)) USING mars3 WITH (ttl_space = 'space') ORDER BY (at);
            CREATE TABLE days (at timestamptz NOT NULL, n int) PARTITION BY RANGE (at);
            SELECT set_policy('days', 'auto_partitioning'), set_policy_action('days', 'retention', '{"after": "1 year"}');
            INSERT INTO t VALUES (1, 1); INSERT INTO readings VALUES (now(), 1);
            CREATE INDEX i ON t (n); CREATE VIEW v AS TABLE t; CREATE MATERIALIZED VIEW m AS TABLE t;
            CREATE SEQUENCE s; SELECT nextval('s'); CREATE SCHEMA closed; CREATE TYPE e AS ENUM ('a'); CREATE DOMAIN d AS int;
            CREATE TABLEGROUP g; CREATE POLICY p ON t USING (true);
            CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
            CREATE TRIGGER tr BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION f();
            CREATE PROCEDURE pr() LANGUAGE sql AS 'SELECT 1'; REVOKE ALL ON PROCEDURE pr FROM PUBLIC
            """);
        await owner.MustAsync("VACUUM ANALYZE");
        await owner.MustAsync(
            "CREATE TABLE ranges AS SELECT * FROM matrixts_internal.desc_ranges('readings'); GRANT ALL ON ranges TO PUBLIC");
        (_idle, _doomed) = (await ConnectAsync("owner"), await ConnectAsync("owner"));
        await _idle.MustAsync("SET application_name = idle");
        await _doomed.MustAsync("SET application_name = doomed");
    }

    public Task<WireClient> ConnectAsync(string user, string database = "probed") => WireClient.ConnectAsync(Server.PgPort, database, user);

    public async ValueTask DisposeAsync()
    {
        _idle?.Dispose();
        _doomed?.Dispose();
        await Server.DisposeAsync();
        Directory.Delete(Folder, recursive: true);
    }
}
