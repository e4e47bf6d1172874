using MathNet.Numerics.Statistics;

namespace SparseLme.Reports;

/// <summary>The files about individuals and their rows, from one pass over the records: individuals.csv, effects.csv and fitted.csv.</summary>
internal sealed class IndividualTables
{
    private const int BatchSize = 16;
    private const int BatchesAtOnce = 256;

    private readonly StoredFit _fit;
    private readonly (string Name, Func<FittedValue, double, double> Read)[] _added;
    private readonly int[] _dataColumns;
    private readonly string[] _terms;
    private readonly PopulationPosterior _ofDeviations;
    private readonly (RowDeviations Rows, long Generation)? _known;

    public IndividualTables(StoredFit fit)
    {
        _fit = fit;
        _terms = fit.Snapshot.Design.IndividualTerms;

        // A shift of χ moves every draw of a mean alike, unless the errors have a mean of their own.
        var isShiftMute = fit.Model.IsCentred || !fit.Model.Family.IsSkewed;
        _ofDeviations = isShiftMute ? fit.Unshifted.Value : fit.Population;
        _known = isShiftMute ? fit.ReadDeviations() : null;
        var units = fit.Units;
        (string Name, bool IsWanted, Func<FittedValue, double, double> Read)[] columns =
        [
            (".fitted", true, (row, _) => units.ResponseFromWorking(row.Mean)),
            (".se.fit", true, (row, _) => units.ResponseScale * row.Deviation),
            (".fixed", true, (row, _) => units.ResponseFromWorking(row.PopulationMean)),
            (".excess", true, (row, _) => units.ResponseScale * (row.Mean - row.PopulationMean)),
            (".resid", true, (row, response) => units.ResponseScale * (response - row.Mean)),
            (".groups", fit.Model.LevelCounts.Length > 0, (row, _) => units.ResponseScale * row.Groups),
            (".form", fit.Model.Fading is not null, (row, _) => units.ResponseScale * row.Form),
        ];
        _added = [.. columns.Where(column => column.IsWanted).Select(column => (column.Name, column.Read))];
        _dataColumns = ResultTable.Surviving(fit.Snapshot.Design.TableNames, [.. _added.Select(column => column.Name)]);
    }

    /// <summary>Only fitted.csv, which has the order of the input, must be held until the last individual has been read.</summary>
    public RowDeviations Write(string individualsPath, string effectsPath, string fittedPath)
    {
        using var individuals = Csv.Begin(individualsPath, ["id", "n", "intercept", "sigma", "size", "se.intercept"]);
        using var effects = Csv.Begin(effectsPath, ["id", "term", "inclusion", "estimate", "std.error"]);
        var (numbers, rows, count) = (new long[_fit.Snapshot.Ledger.Rows], new Line[_fit.Snapshot.Ledger.Rows], 0);
        foreach (var batches in _fit.Members().Chunk(BatchSize).Chunk(BatchesAtOnce))
        {
            foreach (var lines in _fit.Map(batches, LinesOf))
            {
                individuals.Write(lines.Individuals.Bytes);
                effects.Write(lines.Effects.Bytes);
                var text = lines.Rows.Bytes.ToArray();
                foreach (var place in lines.Places)
                {
                    numbers[count] = place.Number;
                    rows[count++] = new(text.AsMemory(place.Start..place.End), place.Deviation);
                }
            }
        }

        Array.Sort(numbers, rows);
        using var fitted = Csv.Begin(
            fittedPath,
            [.. _dataColumns.Select(column => _fit.Snapshot.Design.TableNames[column]), .. _added.Select(column => column.Name)]
        );
        Array.ForEach(rows, row => fitted.Write(row.Text.Span));
        Array.ForEach([individuals, effects, fitted], file => file.Flush(flushToDisk: true));
        return new(numbers, Array.ConvertAll(rows, row => row.Deviation));
    }

    private Lines LinesOf(Member[] members)
    {
        var lines = new Lines(new(), new(), new(), []);
        foreach (var member in members)
        {
            var individual = _fit.Load(member);
            AddEffects(individual, lines);
            AddRows(individual, DeviationsOf(member, individual), lines);
        }

        return lines;
    }

    private void AddEffects(StoredIndividual individual, Lines lines)
    {
        var (id, (live, posterior, _, unselected)) = (individual.Rows.Id, individual.Own);
        var (scale, design) = (_fit.Units.ResponseScale, _fit.Snapshot.Design);
        var slopes = _fit.Model.Slopes ?? new([], [], []);
        var intercept = posterior.Mean(0) + slopes.AtZero.Select((value, slope) => value * unselected!.Mean(slope)).Sum();
        var error = slopes.Names.Length == 0 ? posterior.Deviation(0) : EffectDraws.Intercept(slopes, individual.Own).StandardDeviation();
        lines
            .Individuals.Text(id)
            .End(
                individual.Rows.Numbers.Length,
                scale * intercept,
                scale * _fit.Model.UnitScale * posterior.Sigma,
                posterior.Size,
                scale * error
            );
        foreach (var (slope, unit) in slopes.Scales.Index())
        {
            lines
                .Effects.Text(id)
                .Text(_terms[slope])
                .End(1, scale * unselected!.Mean(slope) / unit, scale * unselected.Deviation(slope) / unit);
        }

        for (var column = 1; column <= live.Length; column++)
        {
            lines
                .Effects.Text(id)
                .Text(design.SelectableNames[live[column - 1]])
                .End(posterior.Inclusion(column), scale * posterior.Mean(column), scale * posterior.Deviation(column));
        }

        if (_fit.Model.HasTrend)
        {
            var (unit, column) = (scale / _fit.Model.SigmaSlopes!.Scales[^1], individual.Own.TrendColumn);
            lines.Effects.Text(id).Text(_terms[^1]).End(1, unit * unselected!.Mean(column), unit * unselected.Deviation(column));
        }
    }

    private double[] DeviationsOf(Member member, StoredIndividual individual)
    {
        var (_, observations, numbers, _) = individual.Rows;
        if (_known is var (known, generation) && member.Generation <= generation)
        {
            return Array.ConvertAll(numbers, known.Of);
        }

        var trajectory = new Trajectory(_ofDeviations, individual.Own);
        return [.. numbers.Select((_, row) => trajectory.At(observations.FixedRow(row), observations.SelectableRow(row)).Deviation)];
    }

    private void AddRows(StoredIndividual individual, double[] deviations, Lines lines)
    {
        var (_, observations, numbers, cells) = individual.Rows;
        var means = new RowMeans(_fit.Population, individual.Own);
        Span<double> added = stackalloc double[_added.Length];
        for (var row = 0; row < numbers.Length; row++)
        {
            var fitted = means.At(observations.FixedRow(row), observations.SelectableRow(row), deviations[row]);
            var start = lines.Rows.Bytes.Length;
            foreach (var column in _dataColumns)
            {
                lines.Rows.Text(cells[row][column]);
            }

            // A censored row's residual is not known.
            var response = _fit.Model.CensoringOf(observations.SelectableRow(row)) == 0 ? observations.Response[row] : double.NaN;
            for (var column = 0; column < added.Length; column++)
            {
                added[column] = _added[column].Read(fitted, response);
            }

            lines.Rows.End(added);
            lines.Places.Add(new(numbers[row], start, lines.Rows.Bytes.Length, deviations[row]));
        }
    }

    private sealed record Lines(CsvBuffer Individuals, CsvBuffer Effects, CsvBuffer Rows, List<Place> Places);

    /// <summary>Where a row's line is among those of its batch.</summary>
    private sealed record Place(long Number, int Start, int End, double Deviation);

    private readonly record struct Line(ReadOnlyMemory<byte> Text, double Deviation);
}
