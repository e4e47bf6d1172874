namespace SparseLme.Storage;

[MemoryPackable]
internal sealed partial record IndividualV1(RowsV1 Rows, IndividualStateV1 State)
{
    public static IndividualV1 From(IndividualRecord individual)
    {
        var ((id, (response, fixedRows, selectable), numbers, cells), state) = individual;
        return new(
            new(id, new(response, fixedRows, selectable), numbers, cells),
            new(
                VariationalV1.From(state.Variational),
                [.. state.Samplers.Select(SamplerV1.From)],
                PosteriorV1.From(state.Posterior),
                PosteriorV1.From(state.Unselected)
            )
        );
    }

    public IndividualRecord Restore()
    {
        var (id, (response, fixedRows, selectable), numbers, cells) = Rows;
        return new(
            new(id, new(response, fixedRows, selectable), numbers, cells),
            new()
            {
                Variational = State.Variational?.Restore(),
                Samplers = [.. State.Samplers.Select(sampler => sampler.Restore())],
                Posterior = State.Posterior?.Restore(),
                Unselected = State.Unselected?.Restore(),
            }
        );
    }
}

[MemoryPackable]
internal sealed partial record RowsV1(
    string Id,
    ObservationsV1 Observations,
    long[] Numbers,
    string[][] Cells
);

[MemoryPackable]
internal sealed partial record ObservationsV1(
    double[] Response,
    double[] Fixed,
    double[] Selectable
);

/// <param name="Unselected">From version 2 of the record.</param>
[MemoryPackable]
internal sealed partial record IndividualStateV1(
    VariationalV1? Variational,
    SamplerV1[] Samplers,
    PosteriorV1? Posterior,
    PosteriorV1? Unselected
);

/// <param name="Latents">For each row: the precision, and the mean and the spread of d.</param>
[MemoryPackable]
internal sealed partial record VariationalV1(
    ulong[] Window,
    ulong[] WindowBefore,
    Triple[] Latents,
    Triple[] Previous,
    Triple[] Older,
    long Failures,
    double Claim
)
{
    public static VariationalV1? From(VariationalState? state) =>
        state is null
            ? null
            : new(
                state.Window,
                state.WindowBefore,
                Store(state.Latents),
                Store(state.Previous),
                Store(state.Older),
                state.Failures,
                state.Claim
            );

    public VariationalState Restore() =>
        new()
        {
            Window = Window,
            WindowBefore = WindowBefore,
            Latents = Restore(Latents),
            Previous = Restore(Previous),
            Older = Restore(Older),
            Failures = Failures,
            Claim = Claim,
        };

    private static Triple[] Store(RowLatents[] rows) =>
        Array.ConvertAll(rows, row => new Triple(row.Precision, row.LatentMean, row.LatentSpread));

    private static RowLatents[] Restore(Triple[] rows) =>
        Array.ConvertAll(rows, row => new RowLatents(row.First, row.Second, row.Third));
}

/// <param name="Unselected">From version 2 of the record.</param>
/// <param name="Latents">From version 3, and only under the score, as is the next.</param>
/// <param name="Beyond">From version 3.</param>
[MemoryPackable]
internal sealed partial record SamplerV1(
    double Sigma,
    double[] Coefficients,
    SampledRowV1[] Rows,
    double LiftSquares,
    double[]? Unselected,
    LatentsV3[]? Latents,
    double[]? SmoothedScores,
    double[]? Beyond
)
{
    public static SamplerV1 From(SamplerState state) =>
        new(
            state.Sigma,
            state.Coefficients,
            Array.ConvertAll(state.Rows, row => new SampledRowV1(
                row.Residual,
                row.Error,
                row.Weight,
                row.Target
            )),
            state.LatentSquares,
            state.Unselected,
            state.SmoothedScores.Length == 0
                ? null
                : Array.ConvertAll(state.Rows, row => new LatentsV3(row.Precision, row.HalfNormal)),
            state.SmoothedScores,
            state.Beyond
        );

    public SamplerState Restore() =>
        new()
        {
            Sigma = Sigma,
            Coefficients = Coefficients,
            Rows =
            [
                .. Rows.Select(
                    (row, at) =>
                        new SampledRow
                        {
                            Residual = row.Residual,
                            Error = row.Error,
                            Weight = row.Weight,
                            Target = row.Target,
                            Precision = Latents?[at].Precision ?? 0,
                            HalfNormal = Latents?[at].Lift ?? 0,
                        }
                ),
            ],
            SmoothedScores = SmoothedScores ?? [],
            Beyond = Beyond ?? [],
            LatentSquares = LiftSquares,
            Unselected = Unselected ?? [],
        };
}

/// <param name="Columns">
/// For each column: the weight of its inclusion, its sum and its squares.
/// </param>
[MemoryPackable]
internal sealed partial record PosteriorV1(
    double Weight,
    double SigmaSum,
    double ErrorMeanSum,
    Triple[] Columns,
    ArraySegment<float> Draws
)
{
    public static PosteriorV1? From(IndividualPosterior? posterior) =>
        posterior is null
            ? null
            : new(
                posterior.Weight,
                posterior.SigmaSum,
                posterior.ErrorMeanSum,
                Array.ConvertAll(posterior.Columns, sums => new Triple(
                    sums.Included,
                    sums.Sum,
                    sums.Squares
                )),
                posterior.Draws
            );

    public IndividualPosterior Restore() =>
        new()
        {
            Weight = Weight,
            SigmaSum = SigmaSum,
            ErrorMeanSum = ErrorMeanSum,
            Columns = Array.ConvertAll(Columns, sums => new ColumnSums(
                sums.First,
                sums.Second,
                sums.Third
            )),
            Draws = Draws,
        };
}

internal readonly record struct SampledRowV1(
    double Residual,
    double Error,
    double Weight,
    double Target
);

internal readonly record struct LatentsV3(double Precision, double Lift);

/// <summary>Three numbers, stored as their bytes.</summary>
internal readonly record struct Triple(double First, double Second, double Third);
