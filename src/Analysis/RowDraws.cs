using System.Runtime.CompilerServices;

namespace SparseLme.Analysis;

internal enum Drawn
{
    Mean,

    /// <summary>The mean, or for an outcome its linear predictor.</summary>
    Linear,
    Result,

    /// <summary>That of the row's response.</summary>
    LogLikelihood,
}

/// <summary>Joint posterior draws for the rows of a table.</summary>
/// <param name="count">
/// How many. They are spread evenly over the kept draws, and by default are as many.
/// </param>
internal sealed class RowDraws(StoredFit fit, NewRows input, int? count, long seed)
{
    private const int MostValues = 100_000_000;

    private readonly int[] _draws =
        (long?)count * Math.Max(input.Table.RowCount, 1) > MostValues
            ? throw new InputException(
                $"{count:N0} draws of {Wording.Count(input.Table.RowCount, "row")} are over the limit of {MostValues:N0} values. Ask for fewer --draws, or give fewer rows."
            )
            : Spread(fit.Population.Draws.Length, count ?? fit.Population.Draws.Length, seed);

    public static string[] Names(int draws) =>
        [.. Enumerable.Range(1, draws).Select(draw => $".draw{draw}")];

    /// <summary>
    /// A row for each row of the input, which is empty if that cannot be predicted.
    /// </summary>
    public ResultTable Wide(Drawn what, ICollection<string> warnings) =>
        new(
            [],
            Names(_draws.Length),
            Values(what, warnings)
                .Select(row => new ResultRow([], row ?? Array.ConvertAll(_draws, _ => double.NaN)))
        );

    /// <summary>A row for each draw of each row of the input. Both are numbered from 1.</summary>
    public ResultTable Long(Drawn what, ICollection<string> warnings) =>
        new(
            [],
            [".row", ".draw", ".prediction"],
            from row in Values(what, warnings).Index()
            from draw in Enumerable.Range(0, _draws.Length)
            select new ResultRow([], row.Index + 1, draw + 1, row.Item?[draw] ?? double.NaN)
        );

    /// <summary>The draws of each row of the input, or null if it cannot be predicted.</summary>
    public double[]?[] Values(Drawn what, ICollection<string> warnings)
    {
        if (what == Drawn.LogLikelihood && !input.HasResponse)
        {
            throw new InputException("A likelihood needs the rows' response.");
        }

        var formula = fit.Snapshot.Design.Formula;
        if (
            what == Drawn.Result
            && formula.Additions.Trials is { } trials
            && !input.Inputs.Has(trials)
        )
        {
            throw new InputException(
                $"Draws of successes need each row's trials, from {Wording.List(Formula.ColumnsOf([trials]).Select(Wording.Quote))}."
            );
        }

        var members = fit.FindOrWarn(input.Ids, warnings);
        var values = new double[]?[input.Table.RowCount];
        fit.Map(
            [
                .. Enumerable
                    .Range(0, input.Usable.Length)
                    .GroupBy(row => OwnerOf(formula.Group, row)),
            ],
            group =>
            {
                int[] rows = [.. group];
                var individual =
                    input.Ids[rows[0]] is { } id && members.TryGetValue(id, out var member)
                        ? fit.Load(member)
                        : null;
                var trajectory = fit.TrajectoryOf(individual, input.Scope.IsAverage);
                var joint = new JointDraws(
                    trajectory,
                    input.Observations.Take(rows),
                    _draws,
                    seed,
                    group.Key,
                    (row, factor) => OwnerOf(formula.OtherGroups[factor], rows[row])
                );
                return rows.Select(
                        (row, at) =>
                            values[input.Usable[row]] = Of(
                                what,
                                row,
                                joint.Locations[at],
                                joint.Scales[at]
                            )
                    )
                    .ToList();
            }
        );
        return values;
    }

    private static int[] Spread(int kept, int count, long seed)
    {
        var start = new RandomStream(seed, 0, 0).Uniform();
        return [.. Enumerable.Range(0, count).Select(at => (int)((at + start) * kept / count))];
    }

    /// <summary>
    /// Names the stream of a row's level. Without the factor's column, each row has a level of its
    /// own.
    /// </summary>
    private ulong OwnerOf(Grouping factor, int row) =>
        RandomStream.OwnerOf(
            $"{factor.Key}\n{input.Inputs.Labels.GetValueOrDefault(factor.Key)?[row] ?? $"{row}"}"
        );

    [MethodImpl(Simd.Hot)]
    private double[] Of(Drawn what, int row, double[] locations, double[] scales)
    {
        var stored = input.Observations.SelectableRow(row);
        var rowModel = fit.Model.Row;
        var population = fit.Population;
        var random = new RandomStream(seed, (ulong)row, -1);
        var values = new double[_draws.Length];
        for (var at = 0; at < values.Length; at++)
        {
            var location = locations[at];
            var scale = scales[at];
            if (what == Drawn.LogLikelihood)
            {
                var response = input.Observations.Response[row];
                values[at] = double.IsNaN(response)
                    ? response
                    : population.LogLikelihood(_draws[at], stored, response, location, scale)
                        + rowModel.LogJacobian(stored, fit.Units);
                continue;
            }

            if (rowModel.Outcome is not null)
            {
                var outcomes = population.OutcomeLaw(_draws[at]);
                values[at] = what switch
                {
                    Drawn.Linear => location,
                    Drawn.Mean => outcomes.Mean(location),
                    _ => outcomes.Draw(rowModel.TrialsOf(stored), location, random),
                };
                continue;
            }

            var law = population.Laws[_draws[at]];
            var error =
                what != Drawn.Result ? law.Mean
                : input.Scope.AreListed
                    ? law.DrawBeyond(
                        (rowModel.BoundOf(stored) - location) / scale,
                        rowModel.Bound!.Side,
                        random
                    )
                : law.Draw(random);
            var value = location + scale * error;
            values[at] = fit.Units.ResponseFromWorking(
                what == Drawn.Result ? rowModel.Rounding?.Round(value) ?? value : value
            );
        }

        return values;
    }
}
