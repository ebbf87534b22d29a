using System.CommandLine;
using Granary.Benchmarks.Workloads;
using Granary.Benchmarks.Workloads.Soaking;

var rows = new Option<int>("--rows") { Description = "How many flights to generate.", DefaultValueFactory = _ => 3_000_000 };
var file = new Option<FileInfo?>("--csv")
{
    Description = "Loads this file instead, with a header and the columns departed, delay, distance, origin and destination.",
};
var analytics = new Command("analytics", "A CSV load and aggregates, beside PostgreSQL and DuckDB.") { rows, file };
analytics.SetAction(given => Analytics.RunAsync(given.GetValue(rows), given.GetValue(file)));

var seconds = new Option<int>("--seconds") { Description = "How long each script runs.", DefaultValueFactory = _ => 20 };
var scale = new Option<int>(
    "--scale")
{ Description = "pgbench's scale: 100,000 accounts for each unit.", DefaultValueFactory = _ => Transactions.UsualScale };
var transactions = new Command(
    "transactions", "pgbench's select-only and TPC-B scripts at 8 clients, beside PostgreSQL.") { seconds, scale };
transactions.SetAction(given => Transactions.CompareAsync(given.GetValue(scale), given.GetValue(seconds)));

var minutes = new Option<int>("--minutes") { Description = "How long to run.", DefaultValueFactory = _ => 10 };
var endurance = new Command("endurance", "TPC-B on Granary alone, with the rate and the disk use of each minute.") { minutes, scale };
endurance.SetAction(given => Transactions.EndureAsync(given.GetValue(scale), given.GetValue(minutes)));

var load = new Option<double>("--minutes") { Description = "How long the full load lasts.", DefaultValueFactory = _ => 5 };
var failover = new Command("failover", "Three silos on Azurite under full load, through a graceful stop, and through a kill.") { load };
failover.SetAction(given => Failovers.RunAsync(given.GetValue(load)));

var length = new Option<double>("--minutes") { Description = "How long to run.", DefaultValueFactory = _ => 30 };
var cluster = new Option<bool>("--cluster") { Description = "Runs three silos on Azurite, in place of one embedded server." };
var soak = new Command("soak", "A mixed load with tiering and kills. It fails if anything is lost, or grows.") { length, cluster };
soak.SetAction(given => Soak.RunAsync(given.GetValue(length), given.GetValue(cluster)));

var commits = new Option<int>("--rows") { Description = "How many rows to commit.", DefaultValueFactory = _ => 1_000_000 };
var procedures = new Command("procedures", "A procedure that commits rows one by one, beside PostgreSQL.") { commits };
procedures.SetAction(given => Procedures.RunAsync(given.GetValue(commits)));

var orders = new Option<int>("--rows") { Description = "How many documents to generate.", DefaultValueFactory = _ => 1_000_000 };
var json = new Command("json", "Two sums over jsonb documents, beside PostgreSQL.") { orders };
json.SetAction(given => Documents.RunAsync(given.GetValue(orders)));

var readings = new Option<int>("--rows") { Description = "How many readings to generate.", DefaultValueFactory = _ => 5_000_000 };
var cold = new Command("cold", "Reads from an emulated S3 that adds 30 ms to each request, beside the same table hot.") { readings };
cold.SetAction(given => ColdReads.RunAsync(given.GetValue(readings)));

var samples = new Option<int>("--rows") { Description = "How many readings to generate.", DefaultValueFactory = _ => 10_000_000 };
var metrics = new Command("metrics", "Ingest, size and latest rows of 1,000 devices' metrics, beside PostgreSQL.") { samples };
metrics.SetAction(given => Metrics.RunAsync(given.GetValue(samples)));

var keys = new Option<int>("--rows") { Description = "How many keys to generate.", DefaultValueFactory = _ => 20_000_000 };
var budget = new Option<string>("--memory") { Description = "The server's budget.", DefaultValueFactory = _ => "512MB" };
var spills = new Command("spills", "Groups, joins and sorts more rows than the server's memory holds.") { keys, budget };
spills.SetAction(given => Spills.RunAsync(given.GetValue(keys), given.GetValue(budget)!));

var tables = new Option<int>("--tables") { Description = "How many tables to make.", DefaultValueFactory = _ => 1000 };
var describe = new Command("describe", "psql's \\d among many tables, beside PostgreSQL.") { tables };
describe.SetAction(given => Descriptions.RunAsync(given.GetValue(tables)));

var size = new Option<double>("--scale") { Description = "At 1, there are six million order lines.", DefaultValueFactory = _ => 1 };
var business = new Command("orders", "22 queries after TPC-H, beside PostgreSQL and DuckDB.") { size };
business.SetAction(given => Orders.RunAsync(given.GetValue(size)));

var footprint = new Command("footprint", "Start-up, idle memory, and growth with connections, partitions and rows.") { rows };
footprint.SetAction(given => Footprint.RunAsync(given.GetValue(rows)));

var machine = new Command("machine", "A scan beside the speed of memory, and a commit beside that of a sync.");
machine.SetAction(_ => Machine.RunAsync());

var silos = new Command("cluster", "A load, its queries and pgbench on three silos over Azurite, beside one server.") { rows, seconds };
silos.SetAction(given => Clusters.RunAsync(given.GetValue(rows), given.GetValue(seconds)));

var all = new Command("all", "The commands analytics, orders, transactions and footprint in turn.") { rows, file, size, seconds };
all.SetAction(async given =>
{
    await Analytics.RunAsync(given.GetValue(rows), given.GetValue(file));
    await Orders.RunAsync(given.GetValue(size));
    await Transactions.CompareAsync(Transactions.UsualScale, given.GetValue(seconds));
    await Footprint.RunAsync(given.GetValue(rows));
});

return await new RootCommand("Measures Granary through the wire, with full durability.")
{
    all, analytics, business, footprint, machine, silos, metrics, transactions, endurance, procedures, json, failover, soak, cold, spills,
    describe,
}.Parse(args).InvokeAsync();
