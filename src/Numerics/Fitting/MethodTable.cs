using SparseLme.Numerics.Engine;

namespace SparseLme.Numerics.Fitting;

/// <summary>The methods that a user can name.</summary>
internal static class MethodTable
{
    public static Method Refined { get; } = new RefinedMethod();

    public static Method Variational { get; } = new VariationalMethod();

    /// <summary>Each method's name, followed by its synonyms.</summary>
    public static IEnumerable<string> Names =>
        All.SelectMany(method => method.Synonyms.Prepend(method.Name));

    private static Method[] All => [Refined, Variational];

    public static Method? Named(string name) =>
        Array.Find(All, method => method.Name == name || method.Synonyms.Contains(name));

    private sealed class RefinedMethod : Method
    {
        public override string Name => "refined";

        public override bool KeepsDraws => true;

        public override bool FitsEveryModel => true;

        public override FitLoop NewLoop(FitContext fit) => new SamplingLoop(fit);
    }

    private sealed class VariationalMethod : Method
    {
        public override string Name => "vb";

        public override bool KeepsDraws => false;

        public override bool FitsEveryModel => false;

        public override string[] Synonyms => ["em"];

        public override FitLoop NewLoop(FitContext fit) => new MaximisingLoop(fit);
    }
}
