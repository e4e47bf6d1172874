namespace SparseLme.Tests;

/// <summary>
/// A small model with some terms, and individuals that are drawn from it together with their
/// coefficients.
/// </summary>
internal static class SimulatedModel
{
    public const int Individuals = 6;

    /// <summary>The penalised coefficient is this multiple of the second of ζ.</summary>
    public const double PenaltyWeight = 1.3;

    private const int Selectable = 4;

    public static ModelSpec Of(string errors, Terms terms, int seed) =>
        new ModelSpec(
            2,
            [
                .. terms.HasFlag(Terms.NoOwnIntercept)
                    ? Array.Empty<RandomTerm>()
                    : [new InterceptTerm()],
                !terms.HasFlag(Terms.Columns)
                    ? new RampsTerm(Selectable, 1.6)
                    : new ColumnsTerm(Selectable),
                .. terms.HasFlag(Terms.Bound)
                    ? [new BoundTerm(seed % 2 == 0 ? 1 : -1, 0, [])]
                    : Array.Empty<RandomTerm>(),
                .. terms.HasFlag(Terms.Precision)
                    ? [new PrecisionTerm(1)]
                    : Array.Empty<RandomTerm>(),
                .. terms.HasFlag(Terms.Censoring)
                    ? [new CensoringTerm()]
                    : Array.Empty<RandomTerm>(),
                .. terms.HasFlag(Terms.Fading)
                    ? [new StateTerm("fading", "x", 0, 1)]
                    : Array.Empty<RandomTerm>(),
                .. terms.HasFlag(Terms.Wander) ? [Wander.Term] : Array.Empty<RandomTerm>(),
                .. terms.HasFlag(Terms.Slopes)
                    ?
                    [
                        new SlopesTerm(["u", "v"], [0, 0], [1, 1])
                        {
                            Blocks =
                                terms.HasFlag(Terms.Smooth) ? [-1, -2]
                                : terms.HasFlag(Terms.NoOwnIntercept) ? [1, 1]
                                : [0, terms.HasFlag(Terms.Blocks) ? 1 : 0],
                        },
                    ]
                    : Array.Empty<RandomTerm>(),
                .. terms.HasFlag(Terms.Smooth)
                    ? [new SmoothTerm("x", 0, 2, 1)]
                    : Array.Empty<RandomTerm>(),
                .. terms.HasFlag(Terms.Groups)
                    ?
                    [
                        new GroupsTerm(
                            ["meet", "season", "nation", "spell"],
                            [6, 3, 2, 2 * Individuals]
                        ),
                    ]
                    : Array.Empty<RandomTerm>(),
                .. terms.HasFlag(Terms.GroupSlopes)
                    ?
                    [
                        new GroupSlopesTerm(0, ["(Intercept)", "u"], [0, 0], [1, 1], [0, 0]),
                        new GroupSlopesTerm(
                            2,
                            ["(Intercept)", "u", "v"],
                            [0, 0, 0],
                            [1, 1, 1],
                            [0, 0, 0]
                        ),
                    ]
                    : Array.Empty<RandomTerm>(),
                .. SimulatedOutcomes.Term(errors, terms),
                .. terms.HasFlag(Terms.Penalty)
                    ?
                    [
                        new PenaltyTerm(
                            "s(x)",
                            0,
                            [1],
                            [
                                [0, PenaltyWeight],
                            ]
                        ),
                    ]
                    : Array.Empty<RandomTerm>(),
                .. terms.HasFlag(Terms.Scale) ? [SmallTerms.Scale] : Array.Empty<RandomTerm>(),
                .. terms.HasFlag(Terms.SigmaSlopes)
                    ? [SmallTerms.SigmaSlopes]
                    : Array.Empty<RandomTerm>(),
                .. terms.HasFlag(Terms.Rounding)
                    ? [new RoundingTerm(1.5, 0)]
                    : Array.Empty<RandomTerm>(),
            ],
            Link.Names.Contains(errors) ? "normal" : errors,
            seed,
            IsCentred: !terms.HasFlag(Terms.Uncentred),
            HasCommonScale: terms.HasFlag(Terms.CommonScale) || Link.Names.Contains(errors),
            HasIntercept: !terms.HasFlag(Terms.NoIntercept)
        );

    public static Parameter[] OfTerms(ModelSpec model) =>
        [.. model.Parameters.Except(Parameters.All).Except(model.Row.Thresholds.Take(1))];

    /// <summary>For each of the other factors, level after level.</summary>
    public static double[][] DrawEffects(ModelSpec model, Population truth, RandomStream random) =>
        Array.ConvertAll(model.Shared.Factors, factor =>
        {
            var values = Array.ConvertAll(factor.Parameters, parameter => parameter.Read(truth));
            return Enumerable
                .Range(0, factor.Levels)
                .SelectMany(_ =>
                    Correlated(Arrays.Of(factor.Size, _ => random.Normal()), values[factor.Size..])
                        .Zip(values, (z, variance) => Math.Sqrt(variance) * z)
                )
                .ToArray();
        });

    public static Individual Simulate(
        ModelSpec model,
        Population truth,
        double[][] effects,
        int index,
        RandomStream stream
    )
    {
        var (random, count) = (new RandomStream(stream.Below(int.MaxValue), 0, 0), 1 + 2 * index);
        var x = Array.ConvertAll(new double[count], _ => random.Normal());
        var rows = new Observations(
            new double[count],
            [.. x.SelectMany(value => new[] { 1, value })],
            [.. x.SelectMany(value => Stored(model, index, value, random))]
        );
        rows = rows.Take(rows.CanonicalOrder());
        var individual = new Individual(model, $"{index}", rows, new());
        var (sigma, rate) = (
            model.DrawSigma(truth, random),
            random.Beta(truth.InclusionA, truth.InclusionB)
        );
        double[] coefficients =
        [
            sigma * Math.Sqrt(truth.InterceptVariance) * random.Normal(),
            .. individual.Design.Live.Select(_ =>
                random.Uniform() < rate
                    ? sigma * Math.Sqrt(truth.SlabVariance) * random.Normal()
                    : 0
            ),
        ];
        var unselected = new double[individual.Design.StateSpace.Size];
        if (model.Own.SlopeCount > 0)
        {
            var slopes = Correlated(
                [
                    coefficients[0] / sigma / Math.Sqrt(truth.InterceptVariance),
                    random.Normal(),
                    random.Normal(),
                ],
                truth.SlopeCorrelations
            );
            unselected[0] = sigma * Math.Sqrt(truth.SlopeVariances[0]) * slopes[1];
            unselected[1] = sigma * Math.Sqrt(truth.SlopeVariances[1]) * slopes[2];
        }

        var nodes = model.Own.NodesOf(rows);
        for (var (node, form) = (0, 0.0); node < nodes.Length; node++)
        {
            var left =
                node == 0 ? 0 : Math.Exp((nodes[node - 1] - nodes[node]) / truth.StateLengths[0]);
            unselected[model.Own.SlopeCount + node] = form =
                left * form
                + sigma * Math.Sqrt(truth.StateVariances[0] * (1 - left * left)) * random.Normal();
        }

        for (
            var (node, walk) = (0, 0.0);
            model.Own.States.Length > 1 && node < nodes.Length;
            node++
        )
        {
            var gap = nodes[node] - (node == 0 ? -1 : nodes[node - 1]);
            walk += sigma * Math.Sqrt(truth.StateVariances[1] * gap) * random.Normal();
            unselected[model.Own.SlopeCount + nodes.Length + node] = walk;
        }

        individual.State.Samplers.Add(
            new()
            {
                Sigma = sigma,
                Coefficients = coefficients,
                Unselected = unselected,
            }
        );
        var means = Means(individual, truth, effects);
        var law = model.Row.Family.At(truth);
        for (var row = 0; row < count; row++)
        {
            var mean = means[row] + Simd.Dot(individual.Design.FixedRow(row), truth.Fixed);
            if (model.Row.Outcome is { } term)
            {
                var trials = individual.Design.Outcomes[row].Trials;
                individual.Design.Outcomes[row] = new(
                    SimulatedOutcomes.Draw(term, truth, trials, mean, random),
                    trials
                );
                continue;
            }

            var scale = ErrorScale(model, individual, truth, row);
            var error = model.Row.Bound is { Side: var side }
                ? ListedError(
                    law.TailTable(side),
                    (individual.Design.Bounds[row] - mean) / scale,
                    random.Exponential()
                )
                : law.Draw(random);
            individual.Design.Response[row] = mean + scale * error;
        }

        return individual;
    }

    public static double ErrorScale(
        ModelSpec model,
        Individual individual,
        Population chi,
        int row
    ) =>
        individual.State.Samplers[0].Sigma
        * individual.Design.RowScale(row, model.Row.Scale?.InputWeights(chi.ScaleEffects) ?? []);

    /// <summary>
    /// Rounds the results, or moves those that lie beyond two limits to them. The sampler starts
    /// from their true values.
    /// </summary>
    public static void Coarsen(
        ModelSpec model,
        Individual individual,
        Population truth,
        double[][] effects
    )
    {
        var (design, state, means) = (
            individual.Design,
            individual.State.Samplers[0],
            Means(individual, truth, effects)
        );
        (state.Rows, state.Beyond) = (new SampledRow[design.RowCount], new double[design.RowCount]);
        foreach (var (row, result) in design.Response.ToList().Index())
        {
            var residual = result - Simd.Dot(design.FixedRow(row), truth.Fixed);
            state.Rows[row] = new()
            {
                Residual = residual - SharedPart(individual, truth, effects, row),
                Error = residual - means[row],
            };
            design.Response[row] = model.Row.Rounding?.Round(result) ?? Math.Clamp(result, -0.7, 2);
            state.Beyond[row] = result - design.Response[row];
            if (model.Row.HasCensoring && state.Beyond[row] != 0)
            {
                design.Intervals[row] =
                    state.Beyond[row] > 0
                        ? new(0, double.PositiveInfinity)
                        : new(double.NegativeInfinity, 0);
            }
        }
    }

    /// <summary>Up to three standard normals, given their partial correlations, written out.</summary>
    private static double[] Correlated(double[] z, double[] r) =>
        z.Length switch
        {
            1 => z,
            2 => [z[0], Mix(r[0], z[0], z[1])],
            _ => [z[0], Mix(r[0], z[0], z[1]), Mix(r[1], z[0], Mix(r[2], z[1], z[2]))],
        };

    private static double Mix(double correlation, double shared, double own) =>
        correlation * shared + Math.Sqrt(1 - correlation * correlation) * own;

    private static double ListedError(OctaveTable tail, double bound, double fall) =>
        MathNet.Numerics.RootFinding.Bisection.FindRoot(
            error => tail.At(error) - tail.At(bound) + fall,
            -1e4,
            1e4,
            accuracy: 1e-5,
            maxIterations: 200
        );

    /// <summary>
    /// Form runs with the ramps in all but one individual, and has ties. Meets lie in seasons, and
    /// spells in individuals.
    /// </summary>
    private static double[] Stored(ModelSpec model, int index, double x, RandomStream stream)
    {
        var random = new RandomStream(stream.Below(int.MaxValue), 0, 0);
        var position = Selectable * random.Uniform();
        var meet = random.Below(6);
        return
        [
            .. model.Own.SoleRamps is null
                ? Enumerable.Range(0, Selectable).Select(_ => random.Normal())
                : [position],
            .. model.Row.Bound is null ? Array.Empty<double>() : [random.Normal()],
            .. model.Row.Precision is null
                ? Array.Empty<double>()
                : [Math.Exp(0.7 * random.Normal())],
            .. model.Row.HasCensoring ? [0] : Array.Empty<double>(),
            .. Enumerable.Repeat(
                Math.Round(index == 3 ? 4 * random.Uniform() : position) / 4,
                model.Own.States.Length
            ),
            .. Enumerable.Range(0, model.Own.SlopeCount).Select(_ => random.Normal()),
            .. model.Shared.Counts.Length == 0
                ? Array.Empty<double>()
                :
                [
                    meet,
                    meet / 2,
                    index == 4 ? random.Below(2) : index % 2,
                    2 * index + random.Below(2),
                ],
            .. model
                .Shared.Factors.SelectMany(factor => Enumerable.Range(0, factor.LoadingCount))
                .Select(effect =>
                    effect == 0 ? 1
                    : effect == 1 ? x
                    : random.Normal()
                ),
            .. model.Row.Outcome is { HasTrials: true }
                ? [random.Below(4) * random.Below(7)]
                : Array.Empty<double>(),
            .. model.Row.Scale is null ? Array.Empty<double>() : [random.Uniform() - 0.5],
            .. model.Own.HasTrend ? [x] : Array.Empty<double>(),
        ];
    }

    public static double[] Means(Individual individual, Population chi, double[][] effects)
    {
        double[] buffer = [];
        return
        [
            .. individual
                .Design.Columns(ref buffer)
                .ToArray()
                .Chunk(individual.Design.Size)
                .Select(
                    (row, at) =>
                        Simd.Dot(row, individual.State.Samplers[0].Coefficients)
                        + individual.Design.StateSpace.PartOf(
                            at,
                            individual.State.Samplers[0].Unselected
                        )
                        + SharedPart(individual, chi, effects, at)
                ),
        ];
    }

    /// <summary>What the levels' effects and κ add to a row's mean.</summary>
    private static double SharedPart(
        Individual individual,
        Population chi,
        double[][] effects,
        int row
    ) =>
        effects
            .Select(
                (values, factor) =>
                    Simd.Dot(
                        individual.Design.LevelLoadings(factor, row),
                        values.AsSpan(individual.Design.Levels[factor][row])
                    )
            )
            .Sum()
        + (individual.State.Samplers[0].Sigma - chi.SigmaCentre) * individual.Design.Lean(row, chi);
}
