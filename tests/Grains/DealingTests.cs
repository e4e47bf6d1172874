using CsCheck;
using SparseLme.Coordinator;

namespace SparseLme.Tests;

public class DealingTests
{
    [Fact]
    public void Shares_are_even_and_only_shards_that_must_move_do() =>
        Gen.Select(Gen.Int[1, 256], Gen.Int[0, 19].HashSet[1, 12].Array[2, 6])
            .Sample(
                (shards, clusters) =>
                {
                    var homes = new string[shards];
                    foreach (
                        var silos in clusters.Select(cluster =>
                            cluster.Select(silo => $"{silo}").ToArray()
                        )
                    )
                    {
                        var dealt = Dealing.Deal(homes, silos);
                        Assert.All(silos, silo =>
                            Assert.InRange(
                                dealt.Count(silo.Equals),
                                shards / silos.Length,
                                (shards + silos.Length - 1) / silos.Length
                            )
                        );
                        Assert.Empty(dealt.Except(silos));

                        var held = Array.ConvertAll(silos, silo => homes.Count(silo.Equals));
                        var (share, spare) = Math.DivRem(shards, silos.Length);
                        var mostKept =
                            held.Sum(count => Math.Min(count, share))
                            + Math.Min(spare, held.Count(count => count > share));
                        Assert.Equal(
                            mostKept,
                            dealt.Zip(homes).Count(pair => pair.First == pair.Second)
                        );
                        Assert.Equal(dealt, Dealing.Deal(dealt, silos));
                        homes = dealt;
                    }
                },
                seed: Catalogue.PropertySeed
            );
}
