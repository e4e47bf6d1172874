using MathNet.Numerics.LinearAlgebra;

namespace SparseLme.Numerics;

/// <summary>
/// Measures the gradient in χ of the likelihood of the individuals that a runner reaches. By Fisher's identity, it is the mean of
/// that with their latents given. Each part is taken in the round that leaves it the least noise.
/// </summary>
/// <remarks>It is taken as zero along the ridge, of which a few rows say next to nothing. A cut-off list has no trials, and so scores only ζ and the errors' law.</remarks>
internal sealed class ScoreMeter
{
    // Downwards, since h may be next to 1.
    private const double Nudge = -1e-5;

    private readonly FitContext _fit;
    private readonly Population _chi;
    private readonly TrialLine[] _lines;
    private readonly Population[] _nudged;
    private readonly double[] _slopes;
    private double[] _ofFixed = [];
    private int _sweeps;

    public ScoreMeter(FitContext fit, Population chi)
    {
        _fit = fit;
        _chi = chi;
        _lines = TrialLine.Of(fit.Model);
        _nudged = Array.ConvertAll(_lines, line => line.MoveTo(chi, line.Place(chi) + Nudge, fit.Model.Family));
        _slopes = new double[_lines.Length];
    }

    /// <summary>Takes the place of one sweep's <see cref="SelectRound"/>. It scores ζ and the variances, with the coefficients integrated out.</summary>
    public async Task Select(double[][] effects, bool hasLatents)
    {
        Carriage? carriage = null;
        foreach (
            var lines in Enumerable
                .Range(0, _lines.Length)
                .Where(line => !_lines[line].CarriesSelection && !IsOfShape(line))
                .Chunk(Lanes.Count - 1)
        )
        {
            var sums = await _fit.Total(
                new TrialRound
                {
                    Number = _fit.NextRound(),
                    Population = _chi,
                    Effects = effects,
                    Shift = ErrorShift.None,
                    Carriage = carriage,
                    KeepsLatents = hasLatents,
                    Rebases = hasLatents,
                    Candidates =
                    [
                        _chi,
                        .. lines.Select(line => _nudged[line]),
                        .. Enumerable.Repeat(_chi, Lanes.Count - 1 - lines.Length),
                    ],
                }
            );
            carriage = Carriage.Between(_chi, _chi, 0);
            for (var lane = 1; lane <= lines.Length; lane++)
            {
                _slopes[lines[lane - 1]] = (sums.Scalars[lane] - sums.Scalars[0]) / Nudge;
            }
        }

        var select = new SelectRound
        {
            Number = _fit.NextRound(),
            Population = _chi,
            Shift = ErrorShift.None,
            Carriage = carriage,
            Regresses = true,
        };
        SetFixed(new SelectSums(await _fit.Total(select)).Regression);
    }

    public async Task ScoreList(double[][] effects) =>
        SetFixed(
            (
                await _fit.Total(
                    new ListFixedRound
                    {
                        Number = _fit.NextRound(),
                        Population = _chi,
                        Effects = effects,
                        Lag = Lag.None with { Change = Change.Held },
                    }
                )
            ).Arrays[0]
        );

    /// <summary>Scores the errors' law from any sweep, with the latents integrated out. The individuals follow as in a <see cref="ShapeMove"/>.</summary>
    public void Add(DrawSums sums, ErrorLaw law)
    {
        var grid = new ErrorGrid(sums, law, _fit.Model.Mark);
        var typical = Math.Sqrt(_chi.ErrorVariance);
        var ofIntercepts = ShapeMove.InterceptSlope(_chi, sums.Slopes(_fit.Model), typical);
        var current = grid.LogLikelihood(law);
        _sweeps++;
        foreach (var line in Enumerable.Range(0, _lines.Length).Where(IsOfShape))
        {
            var other = _nudged[line];
            var level = (other.Fixed[0] - _chi.Fixed[0]) / typical;
            var gain =
                grid.LogLikelihood(_fit.Model.Family.At(other), level, Math.Sqrt(other.ErrorVariance) / typical)
                - current
                - level * ofIntercepts;
            _slopes[line] += (gain / Nudge - _slopes[line]) / _sweeps;
        }
    }

    /// <summary>From the slopes along the lines, and in ζ, to those in the coordinates. The groups' variances come last, and are left at zero.</summary>
    public double[] Score()
    {
        var coordinates = new Coordinates(_fit.Model);
        var origin = coordinates.Of(_chi);
        var directions = Array.ConvertAll(_nudged, other => coordinates.Of(other).Zip(origin, (to, from) => (to - from) / Nudge).ToArray());
        var matrix = CreateMatrix.Dense(_lines.Length, _lines.Length, (line, at) => directions[line][_ofFixed.Length + at]);
        var rest = matrix.Solve(CreateVector.Dense(_lines.Length, line => _slopes[line] - Simd.Dot(_ofFixed, directions[line])));
        return [.. _ofFixed, .. rest, .. new double[_fit.Model.GroupParameters.Length]];
    }

    private bool IsOfShape(int line) =>
        _lines[line].Parameter is var parameter
        && (
            parameter == Parameters.Skewness
            || parameter == Parameters.Df
            || (parameter == Parameters.ErrorVariance && _fit.Model.Mark is not null)
        );

    private void SetFixed(double[] regression) => _ofFixed = regression[(_chi.Fixed.Length * (_chi.Fixed.Length + 1))..^1];
}
