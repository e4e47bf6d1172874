namespace SparseLme.Numerics;

/// <summary>A way to fit the model. Whatever depends on the method asks it, so a new one must answer every question.</summary>
internal abstract class Method
{
    public static Method Refined { get; } = new RefinedMethod();

    public static Method Variational { get; } = new VariationalMethod();

    /// <summary>Each method's name, followed by its synonyms.</summary>
    public static IEnumerable<string> Names => All.SelectMany(method => method.Synonyms.Prepend(method.Name));

    /// <summary>Its name in options and outputs, which must never change.</summary>
    public abstract string Name { get; }

    /// <summary>Whether it ends with draws of χ, and not with one point.</summary>
    public abstract bool KeepsDraws { get; }

    /// <summary>Whether it fits every term and takes every prior, and not the paper's alone.</summary>
    public abstract bool FitsEveryModel { get; }

    protected virtual string[] Synonyms => [];

    private static Method[] All => [Refined, Variational];

    public static Method? Named(string name) => Array.Find(All, method => method.Name == name || method.Synonyms.Contains(name));

    public abstract FitLoop NewLoop(FitContext fit);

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

        protected override string[] Synonyms => ["em"];

        public override FitLoop NewLoop(FitContext fit) => new MaximisingLoop(fit);
    }
}
