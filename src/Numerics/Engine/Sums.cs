using System.Runtime.InteropServices;

namespace SparseLme.Numerics.Engine;

/// <summary>
/// The sufficient statistics of one round. Their size depends on neither rows nor individuals.
/// Shards and the coordinator only add them up; each kind of round says what they mean, with a
/// struct of doubles and a few arrays.
/// </summary>
[MemoryPackable]
internal sealed partial record Sums(double[] Scalars, [property: SparseArrays] double[][] Arrays)
{
    /// <typeparam name="TTotals">A struct whose fields are all doubles.</typeparam>
    public static Sums Zeros<TTotals>(params double[][] arrays)
        where TTotals : unmanaged =>
        new(new double[Unsafe.SizeOf<TTotals>() / sizeof(double)], arrays);

    [MethodImpl(Simd.Inline)]
    public ref TTotals Totals<TTotals>()
        where TTotals : unmanaged => ref MemoryMarshal.Cast<double, TTotals>(Scalars.AsSpan())[0];

    public Sums Copy() => new([.. Scalars], Array.ConvertAll(Arrays, array => array.ToArray()));

    public void Add(Sums other)
    {
        Simd.AddScaled(Scalars, 1, other.Scalars);
        for (var array = 0; array < Arrays.Length; array++)
        {
            Simd.AddScaled(Arrays[array], 1, other.Arrays[array]);
        }
    }
}
