using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>One random walk of a <see cref="MarginalSweep"/>.</summary>
/// <param name="Name">Fits store its step size under this.</param>
/// <param name="Move">
/// χ after a step, which the opposite step undoes. Null if that lies outside its range.
/// </param>
/// <param name="LogVolume">
/// The log density, in the <see cref="ParameterVector"/>, of a measure that every step preserves.
/// </param>
internal sealed record Walk(
    string Name,
    Func<Population, double, Population?> Move,
    Func<Population, double> LogVolume
)
{
    /// <summary>Along each direction, and then any <see cref="VisitWalks"/>.</summary>
    public static Walk[] Of(ModelSpec model, ParameterVector vector, Direction[] directions) =>
        [
            .. directions.Select(Along),
            .. VisitWalks.Serve(model) ? new VisitWalks(model.Own.Slopes!, vector).All() : [],
        ];

    private static Walk Along(Direction direction) => new(direction.Name, direction.Move, _ => 0);
}
