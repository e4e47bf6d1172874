namespace SparseLme.Analysis;

internal enum Drawn
{
    Mean,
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
    private readonly int[] _draws = Spread(
        fit.Population.Draws.Length,
        count ?? fit.Population.Draws.Length,
        seed
    );

    public static string[] Names(int draws) =>
        [.. Enumerable.Range(1, draws).Select(draw => $".draw{draw}")];

    /// <summary>
    /// A row for each row of the input, which is empty if that cannot be predicted.
    /// </summary>
    public ResultTable Table(Drawn what, ICollection<string> warnings)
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
        return new(
            [],
            Names(_draws.Length),
            values.Select(row => new ResultRow(
                [],
                row ?? Array.ConvertAll(_draws, _ => double.NaN)
            ))
        );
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

    private double[] Of(Drawn what, int row, double[] locations, double[] scales)
    {
        var stored = input.Observations.SelectableRow(row);
        var model = fit.Model;
        var random = new RandomStream(seed, (ulong)row, -1);
        var values = new double[_draws.Length];
        for (var at = 0; at < values.Length; at++)
        {
            var law = fit.Population.Laws[_draws[at]];
            var location = locations[at];
            var scale = scales[at];
            if (what == Drawn.LogLikelihood)
            {
                var response = input.Observations.Response[row];
                values[at] = double.IsNaN(response)
                    ? response
                    : fit.Population.LogLikelihood(_draws[at], stored, response, location, scale)
                        + model.Row.LogJacobian(stored, fit.Units);
                continue;
            }

            if (model.Row.Outcome is not null)
            {
                var outcomes = fit.Population.OutcomeLaw(_draws[at]);
                values[at] =
                    what == Drawn.Mean
                        ? outcomes.Mean(location)
                        : outcomes.Draw(model.Row.TrialsOf(stored), location, random);
                continue;
            }

            var error =
                what == Drawn.Mean ? law.Mean
                : input.Scope.AreListed
                    ? law.DrawBeyond(
                        (model.Row.BoundOf(stored) - location) / scale,
                        model.Row.Bound!.Side,
                        random
                    )
                : law.Draw(random);
            var value = location + scale * error;
            values[at] = fit.Units.ResponseFromWorking(
                what == Drawn.Result ? model.Row.Rounding?.Round(value) ?? value : value
            );
        }

        return values;
    }
}
