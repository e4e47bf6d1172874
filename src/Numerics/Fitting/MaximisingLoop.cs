using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Variational;

namespace SparseLme.Numerics.Fitting;

/// <summary>The paper's algorithm, from start to finish.</summary>
internal sealed class MaximisingLoop(FitContext fit) : FitLoop(fit)
{
    private readonly VariationalLoop _variational = new(fit);

    protected override int DefaultLimit => 5_000;

    protected override async Task<Phase> Begin()
    {
        await StartingValues.Find(Fit);
        return Phase.Variational;
    }

    protected override Task Conclude() => LinearEstimator.Check(Fit);

    protected override async Task Iterate()
    {
        await _variational.Iterate();
        var ending = Judge(_variational.HasConverged);
        if (ending != Ending.StillRunning)
        {
            await _variational.Summarise();
            State.Ending = ending;
        }
    }
}
