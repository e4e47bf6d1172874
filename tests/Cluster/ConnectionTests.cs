using System.Diagnostics;
using Npgsql;
using SparseLme.Storage;

namespace SparseLme.Tests;

[Trait(Speed.Name, Speed.Slow)]
public class ConnectionTests : ClusterSandbox
{
    [Theory]
    [InlineData("session", "GRANT CREATE ON DATABASE postgres TO plain")]
    [InlineData(
        "transaction",
        "CREATE SCHEMA sparselme AUTHORIZATION plain; ALTER ROLE plain SET search_path = sparselme"
    )]
    public async Task Plain_user_fits_through_pgbouncer(string mode, string rights)
    {
        var program = Checkout.Find("pgbouncer", "/usr/sbin");
        Assert.SkipWhen(program is null, "PgBouncer is not installed.");
        using (var owner = NpgsqlDataSource.Create(Database.Connection))
        {
            using var command = owner.CreateCommand(
                $"CREATE ROLE plain LOGIN PASSWORD 'plain'; {rights}"
            );
            await command.ExecuteNonQueryAsync();
        }

        // PgBouncer refuses to run as root, and so must be able to read its files as someone else.
        var port = Checkout.FreePort();
        await Checkout.Output(Checkout.Command("chmod", "755", At("")));
        var settings = Write(
            "pgbouncer.ini",
            "[databases]",
            $"postgres = host=127.0.0.1 port={Database.Port}",
            "[pgbouncer]",
            "listen_addr = 127.0.0.1",
            $"listen_port = {port}",
            "unix_socket_dir =",
            "auth_type = scram-sha-256",
            $"auth_file = {Write("users.txt", "\"plain\" \"plain\"")}",
            $"pool_mode = {mode}",
            Environment.IsPrivilegedProcess ? "user = postgres" : ""
        );
        using var pooler = Process.Start(Checkout.Command(program, settings));
        try
        {
            while (
                await pooler.StandardError.ReadLineAsync() is { } line
                && !line.Contains("process up")
            ) { }

            _ = pooler.StandardError.ReadToEndAsync();
            var connection =
                $"Host=127.0.0.1;Port={port};Database=postgres;Username=plain;Password=plain";
            await Task.WhenAll(
                AddSilo(ServerProcess.Silo(connection)),
                AddSilo(ServerProcess.Silo(connection))
            );
            var data = await SimulateCareers(20);
            Assert.Equal(
                Tables(await FitTo("laptop", data, Careers.Formula, "--iterations", "100")),
                Tables(
                    await FitTo(
                        "pooled",
                        data,
                        Careers.Formula,
                        "--iterations",
                        "100",
                        "--cluster",
                        connection
                    )
                )
            );
            if (mode == "session")
            {
                Assert.Contains("its pool is full", FillThePool(connection).Message);
            }
        }
        finally
        {
            pooler.Kill();
        }
    }

    [Fact]
    public void Read_only_database_refuses_and_is_not_waited_for()
    {
        using var database = new ClusterDatabase(
            $"{Database.Connection};Options=-c default_transaction_read_only=on"
        );
        Assert.True(Grains.Failures.IsRefusal(Assert.Throws<IOException>(database.Prepare)));
    }

    [Fact]
    public async Task Individual_that_is_too_large_for_a_message_goes_in_parts()
    {
        var note = new string('x', 100_000);
        var data = Write(
            "wide.csv",
            [
                "id,y,note",
                .. Enumerable
                    .Range(0, 1150)
                    .Select(row => $"{Math.Min(row / 5, 5)},{Math.Sin(row):F3},{note}"),
            ]
        );
        await AddSilos(1);
        var fit = await FitTo(
            "fit",
            data,
            "y ~ (1 | id)",
            ["--iterations", "10", "--no-report", .. OnCluster]
        );
        Assert.Equal(1125, CsvRows.Read($"{fit}/individuals.csv")[^1]["n"]);
        Directory.Delete(fit, recursive: true);
        File.Delete(data);
    }

    [Fact]
    public void Running_out_of_connections_names_the_remedy()
    {
        using var owner = NpgsqlDataSource.Create(Database.Connection);
        using var command = owner.CreateCommand(
            "CREATE ROLE late LOGIN PASSWORD 'late' CONNECTION LIMIT 0"
        );
        command.ExecuteNonQuery();
        using var database = new ClusterDatabase(
            $"Host=127.0.0.1;Port={Database.Port};Database=postgres;Username=late;Password=late"
        );
        Assert.Contains("Maximum Pool Size", Assert.Throws<IOException>(database.Prepare).Message);
    }

    [Fact]
    public void Slow_reads_leave_connections_for_checkpoints()
    {
        using var database = new ClusterDatabase(
            $"{Database.Connection};Maximum Pool Size=2;Timeout=3"
        );
        database.Prepare();
        using FitReader first = new(database, "fit/a"),
            second = new(database, "fit/b");
        Assert.True(database.Answers());
    }

    private static NpgsqlException FillThePool(string connection)
    {
        using var database = new ClusterDatabase($"{connection};Maximum Pool Size=30;Timeout=2");
        var held = new List<IDisposable>();
        var error = Assert.Throws<NpgsqlException>(() =>
            held.AddRange(Enumerable.Range(0, 30).Select(_ => database.OpenForReading()))
        );
        held.ForEach(one => one.Dispose());
        return error;
    }
}
