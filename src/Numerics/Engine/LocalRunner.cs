using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Engine;

/// <summary>
/// Takes copies of a few individuals through rounds on the caller's thread, for a question that
/// changes no fit.
/// </summary>
internal sealed class LocalRunner(ModelSpec model, IReadOnlyList<Individual> individuals)
    : IRoundRunner
{
    private readonly Workspace _workspace = new();

    public CancellationToken Cancellation { get; init; }

    private ShardLevels Census => field ??= TakeCensus();

    public Task<ShardLevels[]> Levels() => Task.FromResult<ShardLevels[]>([Census]);

    public Task<ShardSums> Run(Round round) => Task.FromResult(round.Report(0, Run(round, Census)));

    private ShardLevels TakeCensus()
    {
        var census = new CensusRound();
        Run(census, ShardLevels.None);
        return census.Result;
    }

    private Sums Run(Round round, ShardLevels levels)
    {
        Cancellation.ThrowIfCancellationRequested();
        var borrower = _workspace.Borrower;
        _workspace.Begin(model, round, 0, levels, round.Effects);
        _workspace.Borrower = borrower is not null && round.CanUse(borrower) ? borrower : null;
        foreach (var individual in _workspace.Borrower is null ? individuals : [])
        {
            individual.Advance(_workspace);
        }

        return _workspace.Finish();
    }
}
