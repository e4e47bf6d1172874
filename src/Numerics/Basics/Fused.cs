using System.Numerics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace SparseLme.Numerics.Basics;

/// <summary>
/// x·y + z, in one instruction where the processor has one. The library's MultiplyAddEstimate means
/// the same, but code that is compiled ahead of time gets it as a call for each element.
/// </summary>
internal static class Fused
{
    private static bool IsSupported
    {
        [MethodImpl(Simd.Inline)]
        get => Fma.IsSupported || AdvSimd.Arm64.IsSupported;
    }

    [MethodImpl(Simd.Inline)]
    public static Vector<double> MultiplyAdd(
        Vector<double> x,
        Vector<double> y,
        Vector<double> z
    ) => IsSupported ? Vector.FusedMultiplyAdd(x, y, z) : x * y + z;

    [MethodImpl(Simd.Inline)]
    public static Singles MultiplyAdd(Singles x, Singles y, Singles z) =>
        IsSupported ? Vector256.FusedMultiplyAdd(x, y, z) : x * y + z;

    [MethodImpl(Simd.Inline)]
    public static Quad MultiplyAdd(Quad x, Quad y, Quad z) =>
        IsSupported ? Vector256.FusedMultiplyAdd(x, y, z) : x * y + z;

    [MethodImpl(Simd.Inline)]
    public static Lanes MultiplyAdd(Lanes x, Lanes y, Lanes z) =>
        IsSupported ? Vector512.FusedMultiplyAdd(x, y, z) : x * y + z;
}
