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

    private readonly FitContext _fit = chain.Fit;
    private RandomStream _random = chain.Fit.NewStream();

    public async Task Run()
    {
        var chosen = ChooseDirections();
        await LevelSweep.Run(chain, movesFixed: true);
        foreach (var direction in chosen)
        {
            _random = await InterweavingStep.Run(chain, direction, _random);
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
        List<Direction> chosen =
        [
            .. Enumerable
                .Range(chain.Iteration * count, count)
                .Select(turn => ofScale[turn % ofScale.Length]),
        ];

        // κ is drawn with ζ.
        var others = directions
            .Except(ofScale)
            .Where(direction => direction.Parameter.Kind != ParameterList.SigmaSlopes.Kind);
        foreach (
            var direction in others.Where(direction =>
                !(direction.TransportsSelection && _fit.IsSettling)
            )
        )
        {
            if (direction.Parameter == Parameters.Skewness || _random.Uniform() < DirectionShare)
            {
                chosen.Add(direction);
            }
        }

        return chosen;
    }

    /// <param name="movesFixed">
    /// Whether to move ζ, which is drawn given σ, or else a and b, with σ integrated out.
    /// </param>
    private async Task Select(bool movesFixed)
    {
        var sums = new SelectSums(await chain.Run(new SelectRound { Regresses = movesFixed }));
        var chi = chain.Population;
        if (movesFixed)
        {
            var regression = new Regression(
                JointRegression.Products(_fit, sums.Regression, chi),
                JointRegression.Coefficients(chi)
            );
            var drawn = regression.Draw(chain.IsWarmup ? 0 : Regression.Overshoot, ref _random);
            chain.Move(JointRegression.With(chi, drawn), new(Change.Residuals));
        }
        else
        {
            chain.Move(
                VarianceMove.Step(chi, sums.VarianceGrids, _fit.Priors, chain.IsWarmup, ref _random)
            );
        }

        chain.Move(
            new Conditionals(_fit).Inclusion(chain.Population, new(sums.Sizes), ref _random)
        );

        // From these σ, and not those of the last sweep, since they belong with the χ that is about
        // to be recorded.
        chain.Move(CentreRegression.Draw(_fit, chain.Population, sums.CentreRegression));
    }
}
