using SparseLme.Numerics.Engine;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// A shard's side of a <see cref="ScoreRound"/>. Its individuals enrol, and then each block of
/// them makes one Gibbs sweep at the round's χ, and reports.
/// </summary>
internal sealed class ScoreKernel
{
    private readonly BlockSweep _sweep = new();
    private readonly BlockScores _scores;
    private readonly BlockDraw _draw;
    private readonly FixedRegression _fixed;
    private readonly ScoreTotals _totals = new();
    private readonly OuterSums _regression = new();

    public ScoreKernel()
    {
        _scores = new(_sweep);
        _draw = new(_sweep);
        _fixed = new(_sweep);
    }

    public List<Individual> Enrolled { get; } = [];

    [MethodImpl(Simd.Hot)]
    public void Run(ScoreRound round, Workspace workspace)
    {
        var sums = new ScoreSums(workspace.Sums);
        _totals.Begin(sums.Total.Length, round.Detail);
        _regression.Reset((int)Math.Sqrt(sums.Regression.Length));
        var shard = workspace.Borrower as ShardTeams ?? ShardTeams.Of(Enrolled, workspace);
        workspace.Borrower = shard;
        foreach (var team in shard.Teams)
        {
            _sweep.Run(team, round, workspace);
            if (round.Detail != ScoreDetail.None)
            {
                _totals.Add(_scores.Find(), _sweep.Chain, team.Rows.IsMember);
            }

            _sweep.Chain.IsNew = Singles.Zero;
            _draw.Run(round, workspace);
            Regress(round, workspace);
        }

        _totals.Finish(sums);
        _regression.Finish(sums.Regression);
        _sweep.Release();
        Enrolled.Clear();
    }

    private void Regress(ScoreRound round, Workspace workspace)
    {
        if (round.Regresses)
        {
            _fixed.Add(
                _regression,
                workspace.Effects.AsSpan(^workspace.Model.Shared.Counts.Length),
                new ScoreSums(workspace.Sums).Gaps
            );
        }
        else if (round is LevelScoreRound ofLevels)
        {
            var nuggets = new NuggetDraws(
                _sweep,
                _scores.Cavities,
                ofLevels.Factor,
                workspace.Sums.Arrays[^1],
                ofLevels.MovesFixed ? _regression : null
            );
            _sweep.Visit(ref nuggets);
        }
    }
}
