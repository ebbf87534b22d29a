using Granary.Tests.Support;

namespace Granary.Tests.Security;

[Collection(nameof(SecuredServer))]
public sealed class DatabaseTests(SecuredServer server)
{
    [Fact]
    public async Task A_copy_has_all_of_its_template_and_a_life_of_its_own()
    {
        using var admin = await WireClient.ConnectAsync(server.Port, "postgres");
        await admin.MustAsync("CREATE DATABASE model");
        using (var model = await WireClient.ConnectAsync(server.Port, "model"))
        {
            await model.MustAsync("""
                CREATE TYPE mood AS ENUM ('calm', 'keen');
                CREATE TABLE people (id serial PRIMARY KEY, mood mood, twice int GENERATED ALWAYS AS (id * 2) STORED);
                CREATE TABLE visits (who int REFERENCES people, day int) USING mars3 PARTITION BY RANGE (day) (START (0) END (4) EVERY (2));
                INSERT INTO people (mood) VALUES ('keen'), ('calm');
                INSERT INTO visits SELECT 1, n % 4 FROM generate_series(1, 5000) n;
                CREATE MATERIALIZED VIEW total AS SELECT count(*) FROM visits;
                CREATE VIEW daily WITH (CONTINUOUS) AS SELECT day, count(*) FROM visits GROUP BY day;
                CREATE FUNCTION keen() RETURNS bigint LANGUAGE sql AS $$ SELECT sum(twice) FROM people WHERE mood = 'keen' $$;
                GRANT SELECT ON people TO ann; ANALYZE people; CREATE TEMP TABLE scratch (a int)
                """);
            await model.MustAsync("CREATE DATABASE twin TEMPLATE model OWNER ann CONNECTION LIMIT 1");
            await model.MustAsync("DELETE FROM visits; INSERT INTO people DEFAULT VALUES");
        }

        using var twin = await WireClient.ConnectAsync(server.Port, "twin");
        Assert.Equal(
            ["0|0"], await twin.MustAsync("SELECT count(*), (SELECT count(*) FROM pg_stats) FROM pg_class WHERE relname = 'scratch'"));
        await admin.MustAsync("DROP DATABASE model WITH (FORCE)");
        Assert.Equal(["3"], await twin.MustAsync("INSERT INTO people (mood) VALUES ('keen') RETURNING id"));
        Assert.Equal(
            ["5000|5000|5000|8|t"],
            await twin.MustAsync("SELECT count(*), (TABLE total), (SELECT sum(count) FROM daily), keen(), "
                + "has_table_privilege('ann', 'people', 'SELECT') FROM visits"));
        Assert.Equal("23505", (await twin.QueryAsync("INSERT INTO people (id) VALUES (1)")).State);
        Assert.Equal("23503", (await twin.QueryAsync("DELETE FROM people")).State);

        Assert.Equal("53300", await RefusalAsync("ann", "twin"));
        Assert.Equal("55000", await RefusalAsync("postgres", "template0"));
        await admin.MustAsync("ALTER DATABASE twin IS_TEMPLATE true ALLOW_CONNECTIONS false");
        Assert.Equal("55000", await RefusalAsync("postgres", "twin"));
        Assert.Equal("42809", (await admin.QueryAsync("DROP DATABASE twin")).State);
    }

    [Fact]
    public async Task A_copy_that_is_cancelled_leaves_no_database_behind()
    {
        using var admin = await WireClient.ConnectAsync(server.Port, "postgres");
        await admin.MustAsync("CREATE DATABASE endless");
        using var endless = await WireClient.ConnectAsync(server.Port, "endless");
        await endless.MustAsync("""
            CREATE TABLE t (a int CHECK (pg_sleep(CASE current_database() WHEN 'endless' THEN 0 ELSE 3600 END) IS NOT NULL));
            INSERT INTO t VALUES (1); SET statement_timeout = 500
            """);
        Assert.Equal("57014", (await endless.QueryAsync("CREATE DATABASE halted TEMPLATE endless")).State);
        Assert.Empty(await admin.MustAsync("SELECT datname FROM pg_database WHERE datname = 'halted'"));
    }

    [Fact]
    public async Task An_error_shows_only_what_the_user_could_select()
    {
        await server.AdministerAsync("""
            CREATE TABLE wages (id int CHECK (id > 0), wage int UNIQUE); INSERT INTO wages VALUES (1, 500);
            GRANT SELECT (id), UPDATE (id), INSERT ON wages TO ann
            """);
        using var ann = await WireClient.ConnectAsync(server.Port, "postgres", "ann");
        Assert.Equal("Failing row contains (id) = (0).", (await ann.QueryAsync("UPDATE wages SET id = 0")).Error!.Field('D'));
        Assert.Null((await ann.QueryAsync("INSERT INTO wages VALUES (2, 500)")).Error!.Field('D'));
    }

    [Fact]
    public async Task The_most_specific_default_setting_wins()
    {
        const string Shown =
            "SELECT current_setting('a.all'), current_setting('a.db'), current_setting('a.role'), current_setting('a.both')";
        await server.AdministerAsync("CREATE DATABASE tuned");
        await server.AdministerAsync("CREATE USER tuner; " + string.Concat(
            from level in new[] { "ROLE ALL IN DATABASE tuned", "DATABASE tuned", "ROLE tuner", "ROLE tuner IN DATABASE tuned" }.Index()
            from name in new[] { "all", "db", "role", "both" }.Skip(level.Index)
            select $"ALTER {level.Item} SET \"a.{name}\" = {level.Index};"));
        using var tuner = await WireClient.ConnectAsync(server.Port, "tuned", "tuner");
        Assert.Equal(["0|1|2|3"], await tuner.MustAsync($"SET a.db = 9; RESET ALL; {Shown}"));
    }

    [Fact]
    public async Task A_team_is_set_up_and_inspected_in_psql()
    {
        var output = await SecuredServer.RunAsync(SecuredServer.Psql("-q", "-h", "127.0.0.1", "-p", $"{server.Port}", "-U", "postgres"), """
            create user joe with password 'joe123';
            create user tom;
            create database testing with owner joe encoding utf8 template template0;
            \c testing joe
            create schema joe_testing;
            alter user joe set search_path to joe_testing;
            \c - joe
            create table kltest (id int);
            insert into kltest select generate_series(1, 100);
            select relname table_name, name shard_name, hostaddr host from pg_class t1, pg_shard t2, pg_shard_node t3
                where t1.relshardid = t2.id and t2.id = t3.id and t1.relname like '%test%';
            grant usage on schema joe_testing to tom;
            grant select, insert, update, delete on all tables in schema joe_testing to tom;
            grant references (id) on kltest to tom;
            create policy small on kltest to tom using (id < 200);
            alter default privileges grant select on tables to tom;
            \c - tom
            set search_path = joe_testing;
            \dp
            \ddp
            \dn+ joe*
            \du joe
            \drds joe
            \l testing
            insert into kltest values (101);
            delete from kltest where id = 100;
            select count(*) from kltest;
            \c - joe
            revoke select, insert, update, delete on all tables in schema joe_testing from tom;
            \c - tom
            select * from joe_testing.kltest limit 10;
            """);
        Assert.Equal(
            """
            kltest|shard_2|127.0.0.1
            joe_testing|kltest|table|joe=arwdDxt/joe
            tom=arwd/joe|id:
              tom=x/joe|small:
              (u): (id < 200)
              to: tom
            joe||table|joe=arwdDxt/joe
            tom=r/joe
            joe_testing|joe|joe=UC/joe
            tom=U/joe|
            joe||{}
            joe||search_path=joe_testing
            testing|joe|UTF8|C|C||libc|
            100
            ERROR:  permission denied for table kltest
            """,
            output);
    }

    private async Task<string?> RefusalAsync(string user, string database)
    {
        using var client = new WireClient(server.Port);
        return (await client.Send(null, WireClient.Protocol, "user", user, "database", database, "").ReceiveAsync()).State;
    }
}
