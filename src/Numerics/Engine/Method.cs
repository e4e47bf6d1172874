namespace SparseLme.Numerics.Engine;

/// <summary>
/// A way to fit the model. Whatever depends on the method asks it, so a new one must answer every
/// question.
/// </summary>
internal abstract class Method
{
    /// <summary>Its name in options and outputs, which must never change.</summary>
    public abstract string Name { get; }

    /// <summary>Whether it ends with draws of χ, and not with one point.</summary>
    public abstract bool KeepsDraws { get; }

    /// <summary>
    /// Whether it fits every term and takes every prior, and not the paper's alone.
    /// </summary>
    public abstract bool FitsEveryModel { get; }

    public virtual string[] Synonyms => [];

    public abstract FitLoop NewLoop(FitContext fit);
}
