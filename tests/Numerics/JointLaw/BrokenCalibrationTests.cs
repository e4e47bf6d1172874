namespace SparseLme.Tests;

/// <summary>
/// Negative controls: a fault in each kind of move fails one of the cases of
/// <see cref="CalibrationTests"/>.
/// </summary>
[Trait(Speed.Name, Speed.Slow)]
public class BrokenCalibrationTests
{
    private static readonly Dictionary<string, Control> Controls = new()
    {
        ["interweaving"] = Scaled<InterweavingRound>(
            "skew-t",
            Terms.None,
            (round, sums) => round.TransportsSelection ? [] : sums.Scalars,
            0.5
        ),
        ["interweaving with γ"] = Tilted<InterweavingRound>("normal", Terms.None, round =>
            [.. round.Candidates.Select(chi => 4 * Math.Log(chi.InclusionRate))]
        ),
        ["γ"] = OfIndividuals<SelectRound>("normal", Terms.None, state =>
            state.Coefficients[^1] = 0
        ),
        ["σ and β"] = OfIndividuals<DrawRound>("normal", Terms.None, state =>
            state.Coefficients[0] += 0.5 * state.Sigma
        ),
        ["h and a₁ + b₁"] = Scaled<SelectRound>(
            "skew-t",
            Terms.GibbsOnly,
            (_, sums) => sums.Arrays[SelectRound.Sizes],
            2
        ),
        ["ζ"] = Scaled<SelectRound>(
            "skew-t",
            Terms.GibbsOnly,
            (_, sums) => sums.Arrays[SelectRound.OfFixed],
            0.3
        ),
        ["a and b"] = OfTotals("skew-t", Terms.GibbsOnly, (ref totals) =>
            totals.LogPrecision -= 0.3
        ),
        ["ψ"] = OfEffects("skew-t", Terms.GibbsOnly, products => products[0] *= 1.3),
        ["g"] = OfTotals("skew-t", Terms.GibbsOnly, (ref totals) => totals.Size += 2),
        ["Ψ"] = OfEffects("t", Terms.GibbsOnly | Terms.Slopes, products => products[6] *= 1.5),
        ["c and f"] = OfEffects(
            "skew-normal",
            Terms.GibbsOnly | Terms.Columns | Terms.Uncentred,
            products => products[1] += 3
        ),
        ["levels"] = Scaled<LevelRound>(
            "normal",
            Terms.GibbsOnly | Terms.Groups,
            (_, sums) => sums.Arrays[^1],
            0.5
        ),
        ["levels' slopes"] = Scaled<LevelRound>(
            "t",
            Terms.Slopes | CalibrationTests.SlopesOfGroups,
            (round, sums) => round.Factor == 2 ? sums.Arrays[^1] : [],
            0.3
        ),
        ["slopes without an intercept"] = OfEffects(
            "skew-t",
            Terms.NoOwnIntercept | Terms.Slopes | Terms.Columns,
            products => products[6] *= 3
        ),
        ["ζ and τ"] = Scaled<SelectRound>(
            "skew-normal",
            Terms.Penalty | Terms.Groups,
            (_, sums) => sums.Arrays[SelectRound.OfFixed],
            0.2
        ),
        ["latents of trials"] = OfIndividuals<SelectRound>("probit", Terms.Trials, state =>
            Array.ForEach([.. Enumerable.Range(0, state.Rows.Length)], row =>
                state.Rows[row].Precision /= 4
            )
        ),
        ["thresholds"] = Scaled<SelectRound>(
            "logit",
            Terms.Ordinal | Terms.Columns,
            (_, sums) => sums.Arrays[SelectRound.OfGaps],
            0.7
        ),
        ["truncated γ and β"] = OfIndividuals<TruncatedDrawRound>(
            "normal",
            Terms.Bound | Terms.Columns,
            state => state.Sigma *= 1.2
        ),
        ["truncated ζ"] = Tilted<TruncatedFixedRound>(
            "normal",
            Terms.Bound | Terms.Columns,
            round => [round.Population.Fixed[0]]
        ),
        ["truncated scales"] = Tilted<TruncatedRound>(
            "normal",
            Terms.Bound | Terms.Columns,
            round => [12 * Math.Log(round.Population.SlabVariance)]
        ),
        ["truncated λ"] = Tilted<TruncatedScaleEffectRound>(
            "skew-normal",
            Terms.Bound | Terms.Columns | Terms.Scale,
            round => [3 * round.Population.ScaleEffects[0]]
        ),
        ["intervals"] = OfIndividuals<DrawRound>("skew-t", Terms.Rounding | Terms.Fading, state =>
            Array.Fill(state.Beyond, state.Sigma)
        ),
        ["truncated leaps"] = Tilted<TruncatedRound>("skew-t", Terms.Bound, round =>
            [3 * round.Population.Fixed[1]]
        ),
        ["ζ and κ"] = Scaled<SelectRound>(
            "normal",
            Terms.Scale | Terms.SigmaSlopes | Terms.Slopes | Terms.Groups,
            (_, sums) => sums.Arrays[SelectRound.OfFixed],
            0.1
        ),
        ["truncated levels"] = Scaled<TruncatedLevelRound>(
            "skew-normal",
            Terms.Bound | CalibrationTests.Unselected,
            (_, sums) => sums.Arrays[^1],
            3
        ),
        ["truncated shape"] = Scaled<TruncatedDrawRound>(
            "normal",
            Terms.Bound | Terms.Columns,
            (_, sums) => new DrawSums(sums).BoundGrid,
            0
        ),
    };

    private delegate void TotalsFault(ref DrawTotals totals);

    public static TheoryData<string> Moves => new(Controls.Keys);

    [Theory]
    [MemberData(nameof(Moves))]
    public async Task Test_fails_when_a_move_is_broken(string move)
    {
        var (errors, terms, fault) = Controls[move];
        Assert.Contains(CalibrationTests.Cases, row => row.Data == (errors, terms));
        var law = new JointLaw(errors, terms) { Fault = fault };
        await law.Run();
        Assert.True(law.HasDrifted, $"The largest drift is {law.Drifts.Values.Max(Math.Abs)}.");
    }

    [Fact]
    public async Task Test_fails_when_a_move_always_rejects()
    {
        // Only interweaving moves the parameters of form.
        var (errors, terms, fault) = Scaled<InterweavingRound>(
            "skew-t",
            Terms.Fading,
            (_, sums) => sums.Scalars,
            double.NaN
        );
        var law = new JointLaw(errors, terms) { Fault = fault };
        await Task.WhenAll(Enumerable.Range(0, 10).Select(law.Replicate));
        Assert.Equal(double.NaN, law.Drifts["fading_length[x]"]);
        Assert.InRange(
            law.Acceptance.Rates["InterweavingRound: slab_variance"],
            0,
            CalibrationTests.LeastAcceptance
        );
    }

    private static Control Scaled<TRound>(
        string errors,
        Terms terms,
        Func<TRound, Sums, double[]> pick,
        double factor
    )
        where TRound : Round => new(errors, terms, (round, sums, _) =>
        {
            var values = round is TRound picked ? pick(picked, sums) : [];
            Simd.SetScaled(values, factor, values);
        });

    /// <summary>Adds a term to the log likelihoods, as a forgotten Jacobian would.</summary>
    private static Control Tilted<TRound>(string errors, Terms terms, Func<TRound, double[]> term)
        where TRound : Round =>
        new(errors, terms, (round, sums, _) =>
            Simd.AddScaled(
                sums.Scalars,
                1,
                round.GetType() == typeof(TRound) ? term((TRound)round) : []
            )
        );

    private static Control OfTotals(string errors, Terms terms, TotalsFault fault) =>
        new(errors, terms, (round, sums, _) =>
        {
            if (round is DrawRound)
            {
                fault(ref new DrawSums(sums).Totals);
            }
        });

    /// <summary>The fault is in the array of <see cref="EffectSums"/>.</summary>
    private static Control OfEffects(string errors, Terms terms, Action<double[]> fault) =>
        new(errors, terms, (round, sums, _) =>
        {
            if (round is DrawRound)
            {
                fault(sums.Arrays[1]);
            }
        });

    /// <summary>The fault strikes one individual of the six.</summary>
    private static Control OfIndividuals<TRound>(
        string errors,
        Terms terms,
        Action<SamplerState> fault
    ) => new(errors, terms, (round, _, individuals) =>
        {
            if (round is TRound)
            {
                fault(individuals[2].State.Samplers[0]);
            }
        });

    private sealed record Control(
        string Errors,
        Terms Terms,
        Action<Round, Sums, List<Individual>> Fault
    );
}
