using Granary.Tests.Support;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Scaffolding;
using Microsoft.EntityFrameworkCore.Scaffolding.Metadata;
using Npgsql.EntityFrameworkCore.PostgreSQL.Metadata;
using Npgsql.EntityFrameworkCore.PostgreSQL.Scaffolding.Internal;

namespace Granary.Tests.Clients;

public class EntityFrameworkTests(SharedServer server, ReferencePostgres postgres) : IClassFixture<ReferencePostgres>
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task It_migrates_saves_and_queries()
    {
        await using var database = await server.CreateDatabaseAsync();
        await using var library = new Library(database.ConnectionString);
        await library.Database.MigrateAsync(Cancellation);
        var issued = new DateTime(2024, 2, 29, 12, 0, 0, DateTimeKind.Utc);
        library.Add(new Author { Name = "Ann", Books = [new() { Price = 5, Issued = issued, Tags = ["sea"] }, new() { Price = 7.5m }] });
        library.Add(new Author { Name = "Bob" });
        await library.SaveChangesAsync(Cancellation);

        var authors = library.Set<Author>().AsNoTracking();
        var summary = await authors.OrderBy(author => author.Name).Select(author => new
        {
            author.Name,
            Total = author.Books.Sum(book => book.Price),
            Dearest = author.Books.OrderByDescending(book => book.Price).Take(1).Select(book => book.Price).ToList(),
            AtSea = author.Books.Any(book => book.Tags.Contains("sea") && book.Issued.AddDays(1).Month == 3),
        }).ToListAsync(Cancellation);
        Assert.Equal([("Ann", 12.5m, 7.5m, true), ("Bob", 0, 0, false)],
            summary.Select(row => (row.Name, row.Total, row.Dearest.Sum(), row.AtSea)));
        string[] names = ["Ann", "Cy"];
        var ann = await authors.Include(author => author.Books)
            .SingleAsync(author => names.Contains(author.Name) && EF.Functions.ILike(author.Name, "a%"), Cancellation);
        Assert.Equal(2, ann.Books.Count);
        Assert.Equal(1, await library.Set<Book>().Where(book => book.Price > 6)
            .ExecuteUpdateAsync(set => set.SetProperty(book => book.Price, book => book.Price * 2), Cancellation));
        Assert.Equal(1, await authors.Where(author => author.Books.Max(book => book.Price) == 15).ExecuteDeleteAsync(Cancellation));

        // The script is made of DO blocks, which find that they have nothing to do.
        var migrator = library.GetService<IMigrator>();
        var idempotent = migrator.GenerateScript(options: MigrationsSqlGenerationOptions.Idempotent);
        await library.Database.ExecuteSqlRawAsync(idempotent, Cancellation);
        await migrator.MigrateAsync("0", Cancellation);
        Assert.Empty(await library.Database.GetAppliedMigrationsAsync(Cancellation));
    }

    [Fact]
    public async Task It_scaffolds_a_schema()
    {
        await using var database = await server.CreateDatabaseAsync();
        await using var theirs = await TestDatabase.CreateAsync(await postgres.GetPortAsync());
        var model = await ScaffoldAsync(database);
        Assert.Equal(ColumnsOf(await ScaffoldAsync(theirs)), ColumnsOf(model));
        var customers = model.Tables.Single(table => table.Name == "customers");
        var orders = model.Tables.Single(table => table.Name == "orders");
        Assert.Equal(("who buys", "character varying(40)"), (customers.Comment, customers.Columns[1].StoreType));
        Assert.Equal(("id", ValueGenerated.OnAdd), (orders.PrimaryKey!.Columns.Single().Name, orders.Columns[0].ValueGenerated));
        Assert.Equal((customers, ReferentialAction.Cascade), (orders.ForeignKeys.Single().PrincipalTable, orders.ForeignKeys[0].OnDelete));
        Assert.Contains(customers.Indexes, index => index.Name == "by_profile");
        Assert.Equal(5, model.Sequences.Single(sequence => sequence.Name == "tickets").IncrementBy);
    }

    private static IEnumerable<string> ColumnsOf(DatabaseModel model) => model.Tables.SelectMany(table => table.Columns)
        .Select(column => $"{column.Table.Name} {column.Name} {column.StoreType} {column.IsNullable} {column.ValueGenerated}").Order();

    private static async Task<DatabaseModel> ScaffoldAsync(TestDatabase database)
    {
        await database.PsqlAsync("-f", "shop.sql");
        await using var library = new Library(database.ConnectionString);
#pragma warning disable EF1001 // It is what "dotnet ef dbcontext scaffold" reads a database with.
        return new NpgsqlDatabaseModelFactory(library.GetService<IDiagnosticsLogger<DbLoggerCategory.Scaffolding>>())
            .Create(database.ConnectionString, new DatabaseModelFactoryOptions());
#pragma warning restore EF1001
    }

    private sealed class Author
    {
        public int Id { get; set; }

        public required string Name { get; set; }

        public List<Book> Books { get; set; } = [];
    }

    private sealed class Book
    {
        public int Id { get; set; }

        public int AuthorId { get; set; }

        public decimal Price { get; set; }

        public DateTime Issued { get; set; }

        public List<string> Tags { get; set; } = [];
    }

    private sealed class Library(string connectionString) : DbContext
    {
        protected override void OnConfiguring(DbContextOptionsBuilder optionsBuilder) => optionsBuilder.UseNpgsql(connectionString);

        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.HasDefaultSchema("shelf").Entity<Author>();
    }

    [DbContext(typeof(Library))]
    [Migration("20240101000000_Start")]
    private sealed class Start : Migration
    {
        private const string Strategy = "Npgsql:ValueGenerationStrategy";

        protected override void Up(MigrationBuilder migrationBuilder)
        {
            var identity = NpgsqlValueGenerationStrategy.IdentityByDefaultColumn;
            migrationBuilder.EnsureSchema("shelf");
            migrationBuilder.CreateTable(
                "Author", table => new { Id = table.Column<int>().Annotation(Strategy, identity), Title = table.Column<string>() }, "shelf",
                table => table.PrimaryKey("PK_Author", author => author.Id));
            migrationBuilder.CreateTable(
                "Book", table => new { Id = table.Column<int>(), AuthorId = table.Column<int>(), Price = table.Column<int>() }, "shelf",
                table => table.ForeignKey("FK_Book", book => book.AuthorId, "Author", "Id", "shelf", onDelete: ReferentialAction.Cascade));
            migrationBuilder.RenameColumn("Title", "Author", "Name", "shelf");
            migrationBuilder.AlterColumn<int>("Id", "Book", schema: "shelf", oldClrType: typeof(int)).Annotation(Strategy, identity);
            migrationBuilder.AlterColumn<decimal>("Price", "Book", "numeric(8,2)", schema: "shelf", oldClrType: typeof(int));
            migrationBuilder.AddColumn<DateTime>("Issued", "Book", schema: "shelf", defaultValueSql: "now()");
            migrationBuilder.AddColumn<string[]>("Tags", "Book", "text[]", schema: "shelf", nullable: true);
            migrationBuilder.CreateIndex("IX_Book", "Book", "AuthorId", "shelf");
        }

        protected override void Down(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.DropTable("Book", "shelf");
            migrationBuilder.DropTable("Author", "shelf");
        }
    }
}
