using MemoryPack;
using SparseLme.Numerics.Engine;

namespace SparseLme.Grains;

/// <summary>The shards on one silo that take part in a round.</summary>
/// <param name="Places">Of each, among all that take part.</param>
/// <param name="Effects">
/// If the round has any: for each shard those of its own levels, or else all of them, once.
/// </param>
[MemoryPackable]
internal sealed partial record SiloShards(int[] Places, int[] Shards, double[][][]? Effects)
{
    /// <summary>With the effects in whichever form is shorter.</summary>
    /// <param name="levels">Of every shard that takes part.</param>
    public SiloShards With(double[][] effects, ShardLevels[] levels) =>
        this with
        {
            Effects =
                Places.Sum(place => levels[place].CountIn(effects))
                > effects.Sum(factor => factor.Length)
                    ? [effects]
                    : Array.ConvertAll(Places, place => levels[place].Gather(effects)),
        };

    public Packed<double[][]>? EffectsFor(int at) =>
        Effects is null ? null : new(Effects is [var all] ? all : Effects[at]);
}

/// <summary>
/// A round on its way to some silos. Each gets it once, through its first shard, and answers once.
/// Beyond ten silos some pass it on to others, so that nobody's work grows with the cluster.
/// </summary>
[MemoryPackable]
internal sealed partial record Broadcast(string Fit, long Epoch, Round Round, SiloShards[] Silos)
{
    public const int FanOut = 10;

    private const int TurnsToTheSocket = 4;

    /// <param name="own">The shards on this silo, if it has any.</param>
    /// <param name="shardOf">The caller stands in for itself, if it is a shard.</param>
    public async Task<IEnumerable<ShardSums>> Run(SiloShards? own, Func<int, IShardGrain> shardOf)
    {
        var others = Array.FindAll(Silos, silo => !ReferenceEquals(silo, own));
        Task<Packed<ShardSums[]>>[] far =
        [
            .. others
                .Chunk(Math.Max(1, (others.Length + FanOut - 1) / FanOut))
                .Select(perSilo =>
                    shardOf(perSilo[0].Shards[0]).Relay(new(this with { Silos = perSilo }))
                ),
        ];
        if (far.Length > 0 && own is not null)
        {
            await LetMessagesLeave();
        }

        // The first goes last, since it may be the caller, which would compute before the others
        // had been asked.
        var near = new Task<Packed<Sums>>[own?.Shards.Length ?? 0];
        var message = new Packed<Round>(Round);
        for (var at = near.Length - 1; at >= 0; at--)
        {
            near[at] = shardOf(own!.Shards[at]).Advance(Epoch, message, own.EffectsFor(at));
        }

        await Task.WhenAll([.. far, .. near]);
        return far.SelectMany(call => call.Result.Value)
            .Concat(near.Select((call, at) => Round.Report(own!.Places[at], call.Result.Value)));
    }

    /// <summary>
    /// A message takes a few turns of the thread pool to reach its socket. If this silo's shards
    /// had the threads first, the other silos would sit idle until they had finished.
    /// </summary>
    private static async Task LetMessagesLeave()
    {
        for (var turn = 0; turn < TurnsToTheSocket; turn++)
        {
            await Task
                .Factory.StartNew(
                    () => { },
                    default,
                    TaskCreationOptions.PreferFairness,
                    TaskScheduler.Default
                )
                .ConfigureAwait(false);
        }
    }
}
