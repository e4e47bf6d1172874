using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// Sums the powers of the errors in the first chain's latest draw. Unlike residuals, drawn errors
/// are not shrunk.
/// </summary>
[MemoryPackable]
internal sealed partial class ErrorShapeRound : Round
{
    public static async Task<ErrorShape> Find(FitContext fit)
    {
        var totals = (
            await fit.Total(new ErrorShapeRound { Number = fit.NextRound() })
        ).Totals<Totals>();
        var variance = totals.Squares / fit.State.Rows;
        return new(
            totals.Cubes / fit.State.Rows / Math.Pow(variance, 1.5),
            totals.Fourths / fit.State.Rows / (variance * variance) - 3
        );
    }

    public override Sums Begin(Workspace workspace, int shard) => Sums.Zeros<Totals>();

    public override void Advance(
        Individual individual,
        Workspace workspace,
        ref RandomStream random
    )
    {
        ref var totals = ref workspace.Sums.Totals<Totals>();
        var rows = individual.State.Samplers[0].Rows;
        for (var row = 0; row < rows.Length; row++)
        {
            var error = rows[row].Error / individual.Design.KnownScale(row);
            var square = error * error;
            totals.Squares += square;
            totals.Cubes += square * error;
            totals.Fourths += square * square;
        }
    }

    private struct Totals
    {
        public double Squares;
        public double Cubes;
        public double Fourths;
    }
}
