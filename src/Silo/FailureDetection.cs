using Orleans.Configuration;

namespace SparseLme.Silo;

/// <summary>
/// How soon a cluster gives up on a silo. Every job stands still until then, so it is sooner than
/// Orleans would have it. Orleans derives both the silence that it tolerates and the directory's
/// lease from the longest probe, so they are set together.
/// </summary>
internal static class FailureDetection
{
    private const int MissedProbes = 3;

    // Orleans would halve a probe's time among silos that answer quickly, which a full collection
    // of a large heap outlasts.
    private static readonly TimeSpan ShortestProbe = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan LongestProbe = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan TableRefresh = TimeSpan.FromSeconds(5);

    public static ISiloBuilder DetectFailures(this ISiloBuilder silo) =>
        silo.Configure<ClusterMembershipOptions>(SetProbes)
            .Configure<GrainDirectoryOptions>(SetLease);

    private static void SetProbes(ClusterMembershipOptions options)
    {
        options.ProbeTimeout = ShortestProbe;
        options.MinProbeTimeout = ShortestProbe;
        options.MaxProbeTimeout = LongestProbe;
        options.NumMissedProbesLimit = MissedProbes;
        options.IAmAliveTablePublishTimeout = TableRefresh;
        options.TableRefreshTimeout = TableRefresh;
    }

    /// <summary>
    /// A silo whose connections stay open is not suspected until it has been silent for all of its
    /// longest probes, and the lease is counted from the start of that silence. What is left of it
    /// gives a silo that is still running the time to read that it is dead, before its grains start
    /// elsewhere.
    /// </summary>
    private static void SetLease(GrainDirectoryOptions options) =>
        options.RangeLeaseDuration = MissedProbes * LongestProbe + TableRefresh;
}
