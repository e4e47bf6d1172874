namespace SparseLme.Numerics.Engine;

/// <summary>
/// A way to fit the model. Whatever depends on the method asks it, so a new one must answer every
/// question.
/// </summary>
/// <param name="Names">
/// The first is its name in options and outputs, which must never change.
/// </param>
/// <param name="KeepsDraws">Whether it ends with draws of χ, and not with one point.</param>
/// <param name="FitsEveryModel">
/// Whether it fits every term and takes every prior, and not the paper's alone.
/// </param>
internal sealed record Method(
    string[] Names,
    bool KeepsDraws,
    bool FitsEveryModel,
    Func<FitContext, FitLoop> NewLoop
)
{
    public string Name => Names[0];
}
