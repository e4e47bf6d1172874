using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The population's side of one sweep of one chain: the levels' effects, γ, some interweaving
/// steps, and then σ and β.
/// </summary>
internal sealed class GibbsSweep(ChainDriver chain, Direction[] directions)
{
    private const int ScaleEffectsPerSweep = 3;

    // In sweeps, for a model with very many of those.
    private const int LongestTurn = 8;

    // Any stronger, and the mean of ζ would gain at the cost of its spread.
    private const double Overrelaxation = -0.3;

    // The share of sweeps in which a direction is tried, if rounds are cheap.
    private const double UsualShare = 0.3;

    private readonly FitContext _fit = chain.Fit;
    private readonly RandomStream _random = chain.Fit.NewStream();

    /// <summary>Whether a round costs enough that the dearer steps must take turns.</summary>
    private bool IsThrifty => !_fit.IsSmall && _fit.Model.Own.SelectableCount > 0;

    /// <summary>
    /// The slopes of a centring come with that round, and every draw needs its own.
    /// </summary>
    private bool IsTurnOfSelection =>
        !IsThrifty || chain.Iteration % 2 == 0 || _fit.Model.Own.Centring.Products.Length > 0;

    public async Task Run()
    {
        var chosen = ChooseDirections().ToLookup(direction => direction.TransportsSelection);
        await LevelSweep.Run(chain, movesFixed: IsTurnOfFixed(1));

        // The steps that hold the unselected coefficients come before those that integrate them
        // out.
        await Interweave(chosen[true]);
        if (IsTurnOfSelection)
        {
            await Select(movesFixed: IsTurnOfFixed(0));
        }
        await Interweave(chosen[false]);
        var end = await SweepEnd.Draw(chain, new DrawRound { Keeping = chain.Keeping });
        end.Conclude(_random);
    }

    private bool IsTurnOfFixed(int turn) => !IsThrifty || chain.Iteration % 4 == turn;

    private async Task Interweave(IEnumerable<Direction> chosen)
    {
        foreach (var direction in chosen)
        {
            await new InterweavingStep(chain, direction).Run();
        }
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

    /// <summary>
    /// In a large fit each step costs as much as a sweep's other work. So a direction gets more
    /// than a token share only if nothing else moves its parameter well.
    /// </summary>
    private double ShareOf(Direction direction)
    {
        var parameter = direction.Parameter;
        if (direction.TransportsSelection && _fit.IsSettling)
        {
            return 0;
        }

        // States must claim their share of the rows' pattern early, before γ takes it all.
        if (_fit.Model.Own.StateParameters.Contains(parameter))
        {
            return _fit.IsSettling ? 0.7
                : IsThrifty ? 0.15
                : 0.2;
        }

        if (!IsThrifty)
        {
            return parameter == Parameters.Skewness ? 1 : UsualShare;
        }

        return parameter == Parameters.InclusionRate ? 0.25
            : parameter == Parameters.VarianceShape ? 0.1
            : parameter == Parameters.Skewness ? 0.1
            : 0.03;
    }

    private async Task Select(bool movesFixed)
    {
        var sums = (await chain.Run(new SelectRound { Regresses = movesFixed })).Arrays;
        var chi = chain.Population;
        if (movesFixed)
        {
            chi = SmoothMove.WithoutFixed(_fit, chi, Regress, held: 0, _random);
            var regression = Regress(chi);
            var whitened = regression.DrawWhitened(
                chain.OverrelaxationOfFixed(Overrelaxation),
                _random
            );
            var integrated = whitened.Length - _fit.Model.Row.FreeThresholds;
            ThresholdMove
                .Step(_fit, chi, regression, sums[SelectRound.OfGaps], integrated, _random)
                .CopyTo(whitened, integrated);
            chain.Move(JointRegression.With(chi, regression.At(whitened)), new(Change.Residuals));
        }

        Conditionals.MoveInclusion(chain, sums[SelectRound.Sizes], _random);

        // From these σ, and not those of the last sweep, since they belong with the χ that is about
        // to be recorded.
        CentreRegression.Move(chain, sums[SelectRound.OfCentre]);

        LocalNormal Regress(Population at) =>
            JointRegression.Of(_fit, sums[SelectRound.OfFixed], at);
    }
}
