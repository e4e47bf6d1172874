using CsCheck;

namespace SparseLme.Tests;

public class KeptDrawTests
{
    [Fact]
    public void Packed_draws_are_the_plain_ones_through_thinning_and_checkpoints() =>
        Gen.Select(Gen.Int[1, 70], Gen.Int[1, 8], Gen.Int[1, 150], Gen.Int)
            .Sample(
                (columns, halfCapacity, sweeps, seed) =>
                {
                    var (random, schedule) = (new Random(seed), new DrawSchedule(2 * halfCapacity));
                    var (plain, packed) = (
                        IndividualPosterior.Empty(columns),
                        IndividualPosterior.Empty(columns)
                    );
                    foreach (
                        var slot in Enumerable
                            .Range(0, sweeps)
                            .Select(schedule.SlotOf)
                            .Where(slot => slot >= 0)
                    )
                    {
                        var rate = random.NextDouble();
                        double[] draw =
                        [
                            .. Enumerable
                                .Range(0, columns)
                                .Select(_ =>
                                    random.NextDouble() < rate ? random.NextDouble() - 0.5 : 0
                                ),
                        ];
                        plain.Keep(slot, schedule.Capacity, 1 + rate, draw);
                        packed.KeepPacked(slot, schedule.Capacity, 1 + rate, draw);
                        packed = random.Next(10) == 0 ? packed.Unpacked() : packed;
                    }

                    Assert.Equal(schedule.Kept(sweeps).Count(), packed.DrawCount);
                    Assert.Equal(plain.Draws.ToArray(), packed.Draws.ToArray());
                },
                seed: Catalogue.PropertySeed
            );
}
