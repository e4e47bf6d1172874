using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The population's side of one sweep of one chain: the levels' effects, some interweaving steps,
/// γ, and then σ and β.
/// </summary>
internal sealed class GibbsSweep(ChainDriver chain, Direction[] directions)
{
    // An interweaving step costs about as much as the rest of a sweep, and most directions need one
    // only now and then.
    private const double DirectionShare = 0.4;
    private const int ScaleEffectsPerSweep = 3;

    // In sweeps, for a model with very many of those.
    private const int LongestTurn = 8;

    // The round that draws γ serves either ζ, or a and b.
    private const int FixedEvery = 3;

    // Any stronger, and the mean of ζ would gain at the cost of its spread.
    private const double Overrelaxation = -0.3;

    private static readonly double[] Tune = (
        Environment.GetEnvironmentVariable("TUNE") ?? "0.4,1,0.4,0.4,0.4"
    )
        .Split(',')
        .Select(double.Parse)
        .ToArray();

    private readonly FitContext _fit = chain.Fit;
    private RandomStream _random = chain.Fit.NewStream();

    public async Task Run()
    {
        var chosen = ChooseDirections();
        await LevelSweep.Run(chain, movesFixed: true);
        foreach (var direction in chosen)
        {
            await new InterweavingStep(chain, direction).Run();
        }

        await Select(
            movesFixed: chain.Iteration % FixedEvery == 0 || !_fit.Model.HasConjugateScales
        );
        var end = await SweepEnd.Draw(chain, new DrawRound { Keeping = chain.Keeping });
        end.Conclude(ref _random);
    }

    private List<Direction> ChooseDirections()
    {
        // Nothing else moves λ, whose directions take turns.
        var ofScale = Array.FindAll(directions, direction =>
            direction.Parameter.Kind == ParameterList.ScaleEffects.Kind
        );
        var count = Math.Min(
            ofScale.Length,
            Math.Max(ScaleEffectsPerSweep, ofScale.Length / LongestTurn)
        );
        var turns = Enumerable
            .Range(chain.Iteration * count, count)
            .Select(turn => ofScale[turn % ofScale.Length]);
        return
        [
            .. turns,
            .. directions
                .Except(ofScale)
                .Where(direction => _random.Uniform() < ShareOf(direction)),
        ];
    }

    private double ShareOf(Direction direction) =>
        direction.TransportsSelection && _fit.IsSettling ? 0
        : direction.Parameter == Parameters.Skewness ? Tune[1]
        : direction.Parameter == Parameters.InclusionRate ? Tune[2]
        : direction.Parameter == Parameters.VarianceShape ? Tune[3]
        : _fit.Model.Own.StateParameters.Contains(direction.Parameter) ? Tune[4]
        : Tune[0];

    /// <param name="movesFixed">
    /// Whether to move ζ, which is drawn given σ, or else a and b, with σ integrated out.
    /// </param>
    private async Task Select(bool movesFixed)
    {
        var sums = new SelectSums(await chain.Run(new SelectRound { Regresses = movesFixed }));
        var chi = chain.Population;
        if (movesFixed)
        {
            var drawn = JointRegression
                .Of(_fit, sums.Regression, chi)
                .Draw(chain.IsWarmup ? 0 : Overrelaxation, ref _random);
            chain.Move(JointRegression.With(chi, drawn), new(Change.Residuals));
        }
        else
        {
            chain.Move(
                VarianceMove.Step(chi, sums.VarianceGrids, _fit.Priors, chain.IsWarmup, ref _random)
            );
        }

        Conditionals.MoveInclusion(chain, sums.Sizes, ref _random);

        // From these σ, and not those of the last sweep, since they belong with the χ that is about
        // to be recorded.
        CentreRegression.Move(chain, sums.CentreRegression);
    }
}
