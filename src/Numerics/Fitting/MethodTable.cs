using SparseLme.Numerics.Engine;

namespace SparseLme.Numerics.Fitting;

/// <summary>The methods that a user can name.</summary>
internal static class MethodTable
{
    public static Method Refined { get; } =
        new(["refined"], KeepsDraws: true, FitsEveryModel: true, fit => new SamplingLoop(fit));

    public static Method Variational { get; } =
        new(["vb", "em"], KeepsDraws: false, FitsEveryModel: false, fit => new MaximisingLoop(fit));

    public static IEnumerable<string> Names => All.SelectMany(method => method.Names);

    private static Method[] All => [Refined, Variational];

    public static Method? Named(string name) =>
        Array.Find(All, method => method.Names.Contains(name));
}
