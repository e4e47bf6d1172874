using CsCheck;
using MemoryPack;

namespace SparseLme.Tests;

public class ShardSumsTests
{
    private const string Seed = "0000000000001";

    [Fact]
    public void Total_has_the_same_bits_however_the_shards_are_dealt() =>
        Gen.Select(Gen.Int[1, 256], Gen.Int[1, 120], Gen.Int)
            .Sample(
                (shards, silos, seed) =>
                {
                    var random = new Random(seed);
                    var values = Enumerable
                        .Range(0, shards)
                        .Select(_ => Math.Exp(20 * random.NextDouble()))
                        .ToList();
                    var parts = values
                        .Select(
                            (value, at) =>
                                new ShardSums(
                                    at,
                                    1,
                                    new(
                                        [value],
                                        [
                                            [0, -value],
                                        ]
                                    ),
                                    [
                                        [at],
                                    ]
                                )
                        )
                        .ToList();
                    var dealt = parts
                        .GroupBy(part => part.First * silos / shards)
                        .Select(ShardSums.Branches);
                    var total = ShardSums.Total(
                        dealt
                            .Chunk(3)
                            .Reverse()
                            .SelectMany(far => ShardSums.Branches(far.SelectMany(own => own)))
                    );
                    Assert.Equal(ShardSums.Total(parts).Common.Scalars, total.Common.Scalars);
                    Assert.Equal(1, total.Common.Arrays[0][1] / -values.Sum(), 1e-12);
                    Assert.Equal(Enumerable.Range(0, shards), total.Own.Select(own => (int)own[0]));
                    Assert.Equal(values, parts.Select(part => part.Common.Scalars[0]));
                },
                seed: Seed
            );

    [Fact]
    public void Sums_travel_whole_and_without_their_zeros()
    {
        Gen.OneOf(0, 0, 0, -0.0, 1.5, double.NaN)
            .Array[0, 30]
            .Array[0, 3]
            .Sample(
                arrays =>
                    Assert.Equal(
                        Bits(arrays),
                        Bits(MemoryPackSerializer.Deserialize<Sums>(Bytes(arrays)).Arrays)
                    ),
                seed: Seed
            );
        var grid = new double[SumGrid.Nodes];
        SlowGrid.Add(grid, 0.3);
        Assert.InRange(Bytes([grid]).Length, 6 * sizeof(double), 100);

        static byte[] Bytes(double[][] arrays) =>
            MemoryPackSerializer.Serialize(new Sums([], arrays));
        static long[][] Bits(double[][] arrays) =>
            Array.ConvertAll(arrays, array =>
                Array.ConvertAll(array, BitConverter.DoubleToInt64Bits)
            );
    }
}
