using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Orleans.Configuration;
using SparseLme.Silo;
using SparseLme.Storage;

namespace SparseLme.Tests;

/// <summary>
/// Our SQL under Orleans' own membership provider, on a silo that is built but not started.
/// </summary>
public class MembershipTests : ClusterSandbox
{
    [Fact]
    public async Task Version_rises_only_with_a_row_and_only_the_dead_are_cleaned_up()
    {
        using var database = new ClusterDatabase(Database.Connection);
        database.Prepare();
        await using var silo = new ClusterSilo(
            database,
            new(IPAddress.Loopback, 1, 2, null),
            null,
            _ => { }
        );
        var table = silo.Services.GetRequiredService<IMembershipTable>();
        await table.InitializeMembershipTableAsync(true, default);

        SiloStatus[] statuses =
        [
            SiloStatus.Joining,
            SiloStatus.Active,
            SiloStatus.ShuttingDown,
            SiloStatus.Stopping,
            SiloStatus.Dead,
        ];
        foreach (var status in statuses)
        {
            Assert.True(await table.InsertRowAsync(Entry(status), await Next(), default));
        }

        var (next, stale) = (await Next(), new TableVersion(1, "0"));
        Assert.False(await table.InsertRowAsync(Entry(SiloStatus.Active), next, default));
        Assert.False(
            await table.UpdateRowAsync(Entry(SiloStatus.Created), next.VersionEtag, next, default)
        );
        Assert.False(await table.InsertRowAsync(Entry(SiloStatus.Created), stale, default));
        Assert.False(await table.UpdateRowAsync(Entry(SiloStatus.Active), "0", stale, default));
        Assert.Equal(next.Version, (await Next()).Version);

        var rivals = await Task.WhenAll(
            statuses.Select(status =>
                table.UpdateRowAsync(Entry(status), next.VersionEtag, next, default)
            )
        );
        Assert.Single(rivals, won => won);
        Assert.Equal(next.Version + 1, (await Next()).Version);

        await table.CleanupDefunctSiloEntriesAsync(DateTimeOffset.UtcNow, default);
        Assert.Equal(
            statuses[..^1],
            (await table.ReadAllAsync(default))
                .Members.Select(member => member.Item1.Status)
                .Order()
        );

        // Orleans takes the silence that it tolerates off the lease, and a dead silo needs what is
        // left to read the table.
        var probes = silo.Services.GetRequiredService<IOptions<ClusterMembershipOptions>>().Value;
        var lease = silo
            .Services.GetRequiredService<IOptions<GrainDirectoryOptions>>()
            .Value.RangeLeaseDuration;
        var silence = probes.NumMissedProbesLimit * probes.MaxProbeTimeout;
        Assert.InRange(silence.TotalSeconds, 1, 15);
        Assert.True(lease - silence >= probes.TableRefreshTimeout);

        async Task<TableVersion> Next() => (await table.ReadAllAsync(default)).Version.Next();
    }

    private static MembershipEntry Entry(SiloStatus status) =>
        new()
        {
            SiloAddress = SiloAddress.New(IPAddress.Loopback, 1000 + (int)status, 1),
            SiloName = $"{status}",
            HostName = "here",
            Status = status,
            StartTime = DateTime.UtcNow.AddDays(-9),
            IAmAliveTime = DateTime.UtcNow.AddDays(-8),
        };
}
