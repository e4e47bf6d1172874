using CsCheck;
using SparseLme.Grains;

namespace SparseLme.Tests;

public class BroadcastTests
{
    private const int Levels = 12;

    [Fact]
    public void Each_shard_finds_its_own_effects_in_whichever_form_is_shorter() =>
        Gen.Int[0, Levels - 1]
            .Array[0, 3 * Levels]
            .Select(numbers => new ShardLevels([
                [.. numbers.Distinct().Order()],
            ]))
            .Array[1, 4]
            .Sample(
                shards =>
                {
                    int[] places = [.. Enumerable.Range(0, shards.Length)];
                    var silo = new SiloShards(places, places, null).With(
                        EffectsOf(Enumerable.Range(0, Levels)),
                        shards
                    );
                    Assert.Equal(
                        2 * Math.Min(Levels, shards.Sum(shard => shard.Numbers[0].Length)),
                        silo.Effects.Sum(part => part.Sum(values => values.Length))
                    );
                    Assert.All(shards, (shard, at) =>
                        Assert.Equal(
                            EffectsOf(shard.Numbers[0]),
                            shard.Gather(silo.EffectsFor(at).Value)
                        )
                    );
                },
                seed: "0N0XIzNsQ0O2"
            );

    private static double[][] EffectsOf(IEnumerable<int> levels) =>
        [
            [.. levels.Select(level => level + 0.5)],
            [.. levels.Select(level => -2.0 * level)],
        ];
}
